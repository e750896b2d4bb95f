"""The explorer's tabs in their order, by the names that `explore(views=...)` takes."""

from .compare_view import CompareView
from .inside_view import InsideView
from .nonlinear_view import NonlinearView
from .problem_view import ProblemView
from .solve_view import SolveView
from .study_view import StudyView
from .view import View

VIEWS: dict[str, type[View]] = {
    "solve": SolveView,
    "compare": CompareView,
    "inside": InsideView,
    "nonlinear": NonlinearView,
    "study": StudyView,
    "problem": ProblemView,
}
