# Build with `python -m book build`, which executes the notebooks and then runs Jupyter Book.
title: Random features for PDEs
author: the lseelm_explore contributors
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

html:
  use_multitoc_numbering: true

sphinx:
  recursive_update: true
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon]
  local_extensions:
    no_thebe: _tools
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_attr_annotations: false
    default_role: code
    html_context:
      default_mode: auto
    html_js_files: [vendor/bokeh.min.js, vendor/bokeh-widgets.min.js]
    html_theme_options:
      navbar_persistent: []
    mathjax_path: vendor/tex-svg-full.js
    myst_heading_anchors: 3
    nb_merge_streams: true
