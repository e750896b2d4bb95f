"""Reading and writing text files as people's editors save them."""

import codecs
import os
import uuid
from pathlib import Path

from ..errors import ProblemError
from . import limits


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():  # a pipe or a device would never end
            raise ProblemError(f"There is no file '{path}'." + (" It is a folder." if path.is_dir() else ""))
        with path.open("rb") as file:
            return file.read(limits.FILE_BYTES + 1)
    except ProblemError:
        raise
    except (OSError, ValueError) as error:
        raise ProblemError(
            f"The file '{path}' cannot be read: {getattr(error, 'strerror', error)}."
        ) from None


def decode(data: bytes, name: str) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252; any line ends."""
    if len(data) > limits.FILE_BYTES:
        raise ProblemError(f"'{name}' is larger than the limit of {limits.FILE_BYTES // 10**6} MB.")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
            if not text.strip():
                raise ProblemError(f"'{name}' is empty.")
            return text
    raise ProblemError(f"'{name}' is not a text file. Save it as plain text, in UTF-8.")


def write_text(path: Path, text: str) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        try:
            with draft.open("x", encoding="utf-8", newline="\n") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ProblemError(f"The file '{path}' cannot be written: {error.strerror}.") from None
