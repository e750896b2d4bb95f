format: jb-book
root: index
parts:
  - caption: Try it
    chapters:
      - file: playground
  - caption: Foundations
    numbered: 1
    chapters:
      - file: foundations/random-neurons
      - file: foundations/collocation
      - file: foundations/lse-elm
      - file: foundations/xtfc
      - file: foundations/singular-values
      - file: foundations/whole-solver
  - caption: The paper's cases
    numbered: 1
    chapters:
      - file: cases/square
      - file: cases/l-shape
      - file: cases/star
      - file: cases/extrapolation
      - file: cases/peak
      - file: cases/boundary-layer
      - file: cases/anisotropy
      - file: cases/corner
      - file: cases/burgers-fisher
      - file: cases/nonlinear-diffusion
      - file: claims
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: beyond/gallery
      - file: beyond/your-problem
      - file: beyond/search
      - file: beyond/cells
      - file: beyond/systems
      - file: beyond/time
      - file: beyond/drums
      - file: beyond/many
      - file: beyond/fits
      - file: beyond/classical
      - file: beyond/pinn
      - file: beyond/research
      - file: beyond/when-to-use
  - caption: Classroom
    chapters:
      - file: labs/lab-1
      - file: labs/lab-2
      - file: labs/lab-3
      - file: labs/teachers
  - caption: Reference
    chapters:
      - file: reference/explorer
      - file: reference/views
      - file: reference/problem-text
      - file: reference/solutions
      - file: reference/solver
      - file: reference/recipes
      - file: reference/measurements
      - file: reference/eigenvalues
      - file: reference/fits
      - file: reference/api
      - file: reference/notation
      - file: reference/bibliography
      - file: reference/cite
      - file: contributing
