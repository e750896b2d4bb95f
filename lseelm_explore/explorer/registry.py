"""The explorer's tabs in their order, by the names that `explore(views=...)` takes."""

from .tabs.compare import CompareView
from .tabs.fit import FitView
from .tabs.inside import InsideView
from .tabs.modes import ModesView
from .tabs.nonlinear import NonlinearView
from .tabs.problem import ProblemView
from .tabs.solve import SolveView
from .tabs.study import StudyView
from .tabs.view import View

VIEWS: dict[str, type[View]] = {
    "solve": SolveView,
    "compare": CompareView,
    "inside": InsideView,
    "nonlinear": NonlinearView,
    "study": StudyView,
    "modes": ModesView,
    "fit": FitView,
    "problem": ProblemView,
}
