"""A view as a table, and as a web page."""

from collections.abc import Callable
from functools import partial

import numpy as np
from bokeh.embed import file_html
from bokeh.models import LayoutDOM

from ...api.grids import as_table, table_points
from ...api.solution import Solution
from ...arrays import Array
from ...display.section import Section
from ...errors import ProblemError
from ...geometry.domain import Domain
from ...plots.shown import Shown, each_shown, residual_title
from ...version import __version__
from ..form import texts_of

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


def as_csv(solution: Solution, where: Section, residual: bool, shown: Shown) -> str:
    """Each unknown and its error, with every digit, and then an expression if that is what is `shown`."""
    domain, columns = solution.problem.model.domain, {}
    points = where.points if where.cut or len(where.fixed) > 1 else table_points(domain, where.at)
    unknowns = each_shown(solution, None)
    for each in (*unknowns, *[shown] * bool(shown.quantity)):
        # A spreadsheet would take a heading such as -k*u_x for a formula.
        columns["value of " * bool(each.quantity) + each.label] = _where_defined(each.at, points, domain)
        columns[_lower(each.error_title)] = abs(_where_defined(partial(_error, each), points, domain))
    for part in (each.solution for each in unknowns if residual):
        columns[_lower(residual_title(part))] = _where_defined(part.residual_at, points, domain)
    return as_table(domain, points, columns)


@np.errstate(invalid="ignore")  # a row may lie on a point source
def _error(subject: Shown, points: Array) -> Array:
    return subject.error_at(points, subject.at(points))


def _lower(title: str) -> str:
    return title[0].lower() + title[1:]


def _where_defined(function: Callable[[Array], Array], points: Array, domain: Domain) -> Array:
    """Data may be infinite on the boundary, as 1/r is on an axis. Then the boundary's rows get NaN."""
    try:
        return function(points)
    except ProblemError:
        nudges = 1e-6 * np.diag(domain.sizes)[list(domain.plane)]
        inner = np.all([domain.contains(points + nudge) for nudge in (*nudges, *-nudges)], axis=0)
        found = function(points[inner])
        values = np.full(len(points), np.nan, found.dtype)
        values[inner] = found
        return values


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
