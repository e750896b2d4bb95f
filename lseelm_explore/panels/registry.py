"""The explorer's tabs in their order, by the names that `explore(views=...)` takes."""

from .solve_view import SolveView
from .view import View

VIEWS: dict[str, type[View]] = {
    "solve": SolveView,
}
