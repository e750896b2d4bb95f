"""The length of the time steps: shorter after some that were too rough, and longer where they can be."""

from dataclasses import dataclass

import numpy as np

from ...check.steps import GROWING, diffusion_lengths
from ...problem.instant import Course
from ...solver.stepping.run import DIAGONAL
from .judging import Judged

WORTH, LONGEST = 1.5, 6  # the least growth of a step that pays for new factors, and the most that is risked
SHORTEST = 1 / 30  # of a step that has failed, for the next try
MARGIN = 0.8  # of the step that should just meet the aim
QUENCH = 3 / 4  # the power of the step at which the error falls, if the first state disagrees with a wall
MILD = 2  # it is still below this if only their slopes disagree, or their rates of change
BRIEF = 1e-2  # of the run. If a shorter step than this does worse when it is shortened, noise is to blame
CLEAR = 3  # times the cells' error: a thin layer that they miss can make the steps look so much worse
THIN = 0.02  # of the domain's width: a thinner layer at a wall needs neurons of its own
TINY = 1e-300  # stands for an error of zero


@dataclass
class Pace:
    course: Course
    h: float
    skin: tuple[float, ...] = ()  # after a quench, the thinnest layers that a stage of this step makes
    failed: tuple[float, float] | None = None  # the last step that was too long here, and its error
    noisy: bool = False  # whether shortening it has done harm

    def shortened(self, judged: Judged, allowed: float) -> bool:
        """Change the step, if it is more to blame than the cells. Their error looks like noise in time."""
        error, failed = judged.smooth + judged.abrupt, self.failed
        rough = error > max(allowed, judged.cells.error * (CLEAR if self.skin else 1)) and not self.noisy
        if not rough and abs(self.h) * judged.growth <= GROWING:
            return False
        power = np.log(failed[1] / (error or TINY)) / np.log(failed[0] / self.h) if failed else 2
        if failed and power < 0 and judged.abrupt > allowed and abs(self.h) < BRIEF * self.course.length:
            self.h, self.failed, self.noisy = failed[0], None, True
            return True
        quenched = bool(self.skin) or (judged.abrupt > judged.smooth and QUENCH / 2 < power < MILD)
        calmed = MARGIN * (allowed / (judged.abrupt or TINY)) ** (1 / np.clip(power, QUENCH, 4))
        least = SHORTEST**2 if quenched else SHORTEST  # a quench goes on as it began
        self.failed = (self.h, error)
        self._scale(float(np.clip(min(self._room(judged, allowed), calmed), least, MARGIN)), judged, quenched)
        return True

    def lengthened(self, judged: Judged, allowed: float, most: float) -> bool:
        """After some steps have been taken, let the step grow by up to this factor, if that pays."""
        self.failed, self.noisy = None, False
        if (factor := min(self._room(judged, allowed), most, LONGEST)) > WORTH:
            self._scale(factor, judged, bool(self.skin))
        return factor > WORTH

    def _room(self, judged: Judged, allowed: float) -> float:
        """By how much the step could grow, if the solution goes on as smoothly."""
        accurate = (max(allowed, judged.cells.error) / (judged.smooth or TINY)) ** (1 / 4)
        return MARGIN * min(accurate, GROWING / (abs(self.h) * judged.growth or TINY))

    def _scale(self, factor: float, judged: Judged, quenched: bool) -> None:
        self.h *= factor
        skin = diffusion_lengths(self.course, judged.equations, DIAGONAL * self.h) if quenched else ()
        widths = np.delete(self.course.model.domain.sizes, self.course.axis)
        self.skin = skin if skin and (skin < THIN * widths).any() else ()
