"""A view as a table, and as a web page."""

import csv
import io
from collections.abc import Mapping

import numpy as np
from bokeh.embed import file_html
from bokeh.models import LayoutDOM

from ..plots.section import Section
from ..problem import Problem
from ..solver.solution import Solution
from ..version import __version__
from .form import texts_of

PAGE = """
{% block postamble %}
<style>
  html, body { height: auto; }
  body { max-width: 900px; margin: 2em auto; padding: 0 1em; font: 14px system-ui, sans-serif; }
  th { padding-right: 1em; text-align: left; vertical-align: top; }
  td { font-family: monospace; white-space: pre-wrap; overflow-wrap: anywhere; }
  .lse-facts { display: flex; flex-wrap: wrap; gap: 0 1.2em; margin: 1em 0; }
  .lse-note, .lse-error { margin: 0.5em 0; padding-left: 0.5em; border-left: 3px solid #e69f00; }
</style>
{% endblock %}
{% block contents %}
<table>{% for name, text in rows.items() if text %}
<tr><th>{{ name | e }}</th><td>{{ text | e }}</td></tr>{% endfor %}
</table><br>
{{ super() }}
{{ status }}
{% endblock %}
"""


def as_csv(problem: Problem, where: Section, fields: Mapping[str, np.ndarray]) -> str:
    """A row for each pixel inside the domain, with every digit."""
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow([*problem.coordinates, *fields])
    writer.writerows(np.column_stack([where.points, *(f[where.inside] for f in fields.values())]).tolist())
    return table.getvalue()


def as_page(solution: Solution, plots: LayoutDOM, status: str) -> str:
    """The problem, its settings, the plots and the status line's HTML, with BokehJS inside."""
    rows = texts_of(solution.problem) | {"settings": repr(solution.settings), "lseelm_explore": __version__}
    variables = {"rows": rows, "status": status}
    return file_html(
        plots,
        "inline",
        "LSE-ELM",
        template=PAGE,
        template_variables=variables,
        suppress_callback_warning=True,
    )
