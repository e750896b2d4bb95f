"""Reading and writing text files as people's editors save them."""

import errno
import math
import os
import uuid
from pathlib import Path

from charset_normalizer import from_bytes

from ... import limits
from ...errors import ProblemError

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():  # a pipe or a device would never end
            raise ProblemError(f"There is no file '{path}'." + (" It is a folder." if path.is_dir() else ""))
        with path.open("rb") as file:
            return file.read(most + 1)
    except ProblemError:
        raise
    except (OSError, ValueError) as error:
        raise ProblemError(
            f"The file '{path}' cannot be read: {getattr(error, 'strerror', error)}."
        ) from None


def decode(data: bytes, name: str, most: int = limits.FILE_BYTES) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252; any line ends."""
    if len(data) > most:
        raise ProblemError(f"'{name}' is larger than the limit of {most // 10**6} MB.")
    # Numbers and symbols look like no language, so no reading is turned down as too messy. A wrong reading
    # turns plain characters into rare ones, so the right one is the shortest in UTF-8.
    readings = from_bytes(data, threshold=math.inf, cp_isolation=ENCODINGS, preemptive_behaviour=False)
    text = min(map(str, readings), key=lambda reading: len(reading.encode()), default="\0")
    if "\0" in text:
        raise ProblemError(f"'{name}' is not a text file. Save it as plain text, in UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not text.strip():
        raise ProblemError(f"'{name}' is empty.")
    return text


def write_text(path: Path, text: str) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        if target.is_file() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise PermissionError(errno.EACCES, "it is read-only. Choose another name, or make it writable")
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
