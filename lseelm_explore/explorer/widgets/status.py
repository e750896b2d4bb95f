"""The lines above the plots: figures, warnings, and what went wrong."""

import logging
import math
import re
from collections.abc import Iterable, Mapping
from html import escape

import ipywidgets as w

from ...errors import ProblemError
from .inputs import styled

PENDING = "…"


def explain(error: BaseException) -> str:
    """A failure as HTML. A refusal speaks for itself; anything else is a fault, and is logged too."""
    message = str(error)
    if not isinstance(error, ProblemError):
        logging.getLogger("lseelm_explore").debug("A panel failed", exc_info=error)
        message = f"Unexpected {type(error).__name__}: {error}"
    return f'<div class="lse-error" role="alert">{escape(message)}</div>'


def error_figure(error: float) -> str:
    """A problem with no single answer has an infinite estimate, and gets no figure."""
    return f"{error:.1e}" if math.isfinite(error) else "none can be given"


class Status(w.HTML):
    """A view's figures and notes, and the verdict on its solution. All of it is shown as plain text."""

    def __init__(self) -> None:
        super().__init__()
        styled(self, "status")
        self._facts: Mapping[str, object] = {}
        self._error: str | None = None
        self.span = ""  # a sentence on what the plots and the errors span, if that is not the whole domain
        self._failure = self._notes = self._verdict = ""

    def show(self, facts: Mapping[str, object], notes: Iterable[str] = ()) -> None:
        """Figures on one line (N_B gets its subscript; None is left out), then a warning for each note."""
        self._facts, self._notes = facts, _warnings(notes)
        self.remove_class("lse-outdated")
        self._write()

    def judge(self, error: float | None = None, notes: Iterable[str] = ()) -> None:
        """Add the solution's relative error and its warnings, or take them away."""
        self._error, self._verdict = None if error is None else error_figure(error), _warnings(notes)
        self.remove_class("lse-unjudged")
        self._write()

    def outdate(self, verdict: bool = False) -> None:
        """Fade until the next `show`. Old warnings keep their room until `judge`, or the plots would hop."""
        styled(self, "outdated", *["unjudged"] * verdict)
        self._error = PENDING if verdict and self._error else self._error

    def fail(self, error: BaseException) -> None:
        """Say what went wrong, in the place of any warnings."""
        self._failure = explain(error)
        self._write()

    def recover(self) -> None:
        """Take the message of a failure away."""
        if self._failure:
            self._failure = ""
            self._write()

    def _write(self) -> None:
        facts = {**self._facts, "relative error": self._error}
        known = {_label(name): escape(str(fact)) for name, fact in facts.items() if fact is not None}
        items = "".join(f"<span>{label} <b>{fact}</b></span> " for label, fact in known.items())
        items += f"<span>{escape(self.span)}</span>" * bool(self.span)
        notes = f'<div class="lse-warnings">{self._verdict}</div>{self._notes}'
        self.value = f'{self._failure}<div class="lse-facts">{items}</div>{notes * (not self._failure)}'


def _warnings(notes: Iterable[str]) -> str:
    return "".join(f'<div class="lse-note">{escape(note)}</div>' for note in notes)


def _label(name: str) -> str:
    return re.sub(r"^(\w)_(\w+)", r"\1<sub>\2</sub>", escape(name))
