"""A view as a table, and as a web page."""

from collections.abc import Callable

import numpy as np
from bokeh.embed import file_html
from bokeh.models import LayoutDOM

from ...api.grids import as_table, table_points
from ...api.solution import Solution
from ...arrays import Array
from ...display.section import Section
from ...errors import ProblemError
from ...geometry.domain import Domain
from ...plots.picture import error_title, residual_title
from ...plots.shown import Expression, Shown, exact_of, label_of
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
    parts = [solution[name] for name in solution.problem.model.unknowns]
    for each in (*parts, *[shown] * isinstance(shown, Expression)):
        # A spreadsheet would take a heading such as -k*u_x for a formula.
        name = f"value of {label_of(each)}" if isinstance(each, Expression) else label_of(each)
        columns[name] = values = _where_defined(each.at, points, domain)
        if exact := exact_of(each):
            error = values - _where_defined(exact, points, domain)
        elif np.isfinite(each.error_estimate):
            error = _where_defined(each.error_at, points, domain)
        else:
            error = values * np.nan
        columns[_lower(error_title(each))] = abs(error)
    for part in parts * residual:
        columns[_lower(residual_title(part))] = _where_defined(part.residual_at, points, domain)
    return as_table(domain, points, columns)


def _lower(title: str) -> str:
    return title[0].lower() + title[1:]


def _where_defined(function: Callable[[Array], Array], points: Array, domain: Domain) -> Array:
    """Data may be infinite on the boundary, as 1/r is on an axis. Then the boundary's rows get NaN."""
    try:
        return function(points)
    except ProblemError:
        nudges = 1e-6 * np.diag(domain.sizes)[list(domain.plane)]
        inner = np.all([domain.contains(points + nudge) for nudge in (*nudges, *-nudges)], axis=0)
        values = np.full(len(points), np.nan)
        values[inner] = function(points[inner])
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
