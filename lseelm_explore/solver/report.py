"""The figures of one solve."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Report:
    """What a solve used and did. What does not apply to its method is None.

    Attributes:
        n_interior: N_I.
        n_boundary: N_B, which counts points, not rows.
        rank_C: The numerical rank r of C, under LSE-ELM.
        null_space: L − r, the dimensions left for the equation, under LSE-ELM.
        threshold: τ, below which singular values are ignored.
        seconds: The time taken, assembly included.
        updates: The RMS size of each Gauss-Newton update, relative to u.
        newton_converged: Whether Gauss-Newton came to rest; True for a linear equation.
    """

    n_interior: int
    n_boundary: int
    rank_C: int | None = None
    null_space: int | None = None
    threshold: float | None = None
    seconds: float = 0
    updates: tuple[float, ...] = ()
    newton_converged: bool = True

    @property
    def newton_steps(self) -> int:
        """The Gauss-Newton steps taken; 0 for a linear equation."""
        return len(self.updates)
