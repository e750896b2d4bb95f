"""Buttons that move text between the kernel and the user's own machine, which on Binder are far apart."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from ...errors import ProblemError
from .inputs import static, styled

LARGEST_UPLOAD = 50_000_000  # bytes. What reads the file may have a lower limit of its own


class _Transfer(anywidget.AnyWidget):
    _esm = static("transfer.js")
    label = traitlets.Unicode().tag(sync=True)
    hint = traitlets.Unicode().tag(sync=True)
    largest = traitlets.Int(0).tag(sync=True)  # bytes; not zero for a button that asks for a file

    def __init__(self, label: str, hint: str, on_error: Callable[[Exception], None], **traits: Any) -> None:
        super().__init__(label=label, hint=hint, **traits)
        styled(self, "transfer")
        self._on_error = on_error
        self.on_msg(self._clicked)

    def _clicked(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        try:
            self._answer(message, buffers)
        except Exception as error:  # whatever it is, the panel shows it
            self._on_error(error)

    def _answer(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        raise NotImplementedError


class Download(_Transfer):
    """Saves the text from `make` as the file `name`. Without a name it goes to the clipboard."""

    def __init__(
        self,
        label: str,
        hint: str,
        name: str | None,
        make: Callable[[], str],
        on_error: Callable[[Exception], None],
    ) -> None:
        super().__init__(label, hint, on_error)
        self._name, self._make = name, make

    def _answer(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        self.send({"to": message["from"], "name": self._name}, [self._make().encode("utf-8")])


class Upload(_Transfer):
    """Asks for a file, and gives its name and its bytes to `take`."""

    def __init__(
        self, label: str, hint: str, take: Callable[[str, bytes], None], on_error: Callable[[Exception], None]
    ) -> None:
        super().__init__(label, hint, on_error, largest=LARGEST_UPLOAD)
        self._take, self._content = take, b""

    def _answer(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if message["size"] > LARGEST_UPLOAD:
            raise ProblemError(
                f"{message['name']} is larger than {LARGEST_UPLOAD // 10**6} MB. Choose a smaller file."
            )
        self._content = self._content[: message["start"]] + bytes(buffers[0])  # it comes in pieces
        if len(self._content) == message["size"]:
            content, self._content = self._content, b""
            self._take(message["name"], content)
