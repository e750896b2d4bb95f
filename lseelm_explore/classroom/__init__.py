"""What the book's notebooks need when they run, so that each runs without a checkout."""

from .benchmark import Benchmark
from .display import show
from .exercises import check
from .facts import fact
from .figures import curves
from .frames import sliders
from .gallery import exhibit, thumbnails
from .lab import Lab
from .tables import Table, table

__all__ = [
    "Benchmark",
    "Lab",
    "Table",
    "check",
    "curves",
    "exhibit",
    "fact",
    "show",
    "sliders",
    "table",
    "thumbnails",
]
