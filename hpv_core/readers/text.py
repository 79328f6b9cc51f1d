"""Decode a user's text file, whichever way it was saved."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from hpv_core.errors import InputError
from hpv_core.free_memory import MIB

LARGEST_FILE = 50 * MIB
_LONGEST_LINE = MIB
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unreadable(path: Path | str, error: Exception) -> InputError:
    """The error for a file that cannot be opened."""
    reason = getattr(error, "strerror", None) or error
    return InputError(f"Cannot read {path}: {reason}. Check the path.")


def read_text(path: Path) -> str:
    """The whole of a file in UTF-8, UTF-16 or UTF-32. A guess at another could garble names."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if len(content) > LARGEST_FILE:
        raise InputError(f"{path} is over {LARGEST_FILE // MIB} MiB. Check that it is the file.")
    try:
        text = content.decode(_wide_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path} is not Unicode text. Save it as UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_lines(file: IO[bytes], location: str) -> Iterator[str]:
    """The lines of a table, in Unicode or at a guess in the Western code page of Windows.

    A wrong guess cannot change a table's numbers.
    """
    encoding = _wide_encoding(file.read(4))
    file.seek(0)
    # Latin-1 keeps every byte, so that each line can be tried as UTF-8 by itself.
    with io.TextIOWrapper(file, encoding or "latin-1", errors="replace") as text:
        while line := text.readline(_LONGEST_LINE):
            if "\0" in line or len(line) == _LONGEST_LINE:
                raise InputError(
                    f"{location} is neither text nor a workbook. Save it as CSV or xlsx."
                )
            if not (encoding or line.isascii()):
                line = _decode_line(line.encode("latin-1"))
            yield line.lstrip("\ufeff").rstrip("\x1a")


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by a zero in the first character."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None
