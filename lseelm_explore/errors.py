"""How the package refuses, and how it doubts."""


class ProblemError(ValueError):
    """A problem or a setting that cannot be used. The message names the cause and what to change."""


class AccuracyWarning(UserWarning):
    """An answer was returned, but there is a reason not to trust it."""
