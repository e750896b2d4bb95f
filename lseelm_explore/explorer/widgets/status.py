"""The line under the plots: figures, warnings, and what went wrong."""

import logging
import re
from collections.abc import Iterable, Mapping
from html import escape

import ipywidgets as w

from ...errors import ProblemError
from ..wording import in_boxes
from .inputs import styled


def explain(error: BaseException) -> str:
    """A failure as HTML. A refusal speaks for itself; anything else is a fault, and is logged too."""
    if isinstance(error, ProblemError):
        message = in_boxes(str(error))
    else:
        logging.getLogger("lseelm_explore").debug("A panel failed", exc_info=error)
        message = f"Unexpected {type(error).__name__}: {error}"
    return f'<div class="lse-error" role="alert">{escape(message)}</div>'


class Status(w.HTML):
    """All that it is given is shown as plain text."""

    def __init__(self) -> None:
        super().__init__()
        styled(self, "status")
        self._report = ""

    def show(self, facts: Mapping[str, object], notes: Iterable[str] = ()) -> None:
        """Figures on one line (N_B gets its subscript; None is left out), then a warning for each note."""
        known = {_label(name): escape(str(fact)) for name, fact in facts.items() if fact is not None}
        items = [f"<span>{label} <b>{fact}</b></span> " for label, fact in known.items()]
        warnings = [f'<div class="lse-note">{escape(in_boxes(note))}</div>' for note in notes]
        self.value = self._report = f'<div class="lse-facts">{"".join(items)}</div>{"".join(warnings)}'
        self.remove_class("lse-outdated")

    def outdate(self) -> None:
        """Fade the plots until the next `show`, since they are not of what the controls say."""
        styled(self, "outdated")

    def fail(self, error: BaseException) -> None:
        """Say what went wrong. The figures of the picture that stays are kept, but faded."""
        self.value = f'{explain(error)}<div class="lse-stale">{self._report}</div>'

    def recover(self) -> None:
        """Take the message of a failure away."""
        self.value = self._report


def _label(name: str) -> str:
    return re.sub(r"^(\w)_(\w+)", r"\1<sub>\2</sub>", escape(name))
