"""The explorer's tabs in their order, by the names that `explore(views=...)` takes."""

from .problem_view import ProblemView
from .solve_view import SolveView
from .view import View

VIEWS: dict[str, type[View]] = {
    "solve": SolveView,
    "problem": ProblemView,
}
