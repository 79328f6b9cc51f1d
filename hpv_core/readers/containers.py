"""Turn a file into rows: delimited or aligned text, xlsx or xls, plain or in a gz or zip file."""

import bz2
import csv
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from hpv_core.errors import InputError
from hpv_core.free_memory import MIB
from hpv_core.readers.text import LARGEST_FILE, read_lines, unreadable

GIB = 1024 * MIB
LARGEST_TEXT = 2 * GIB  # unpacked; text is read a line at a time
MOST_MEMBERS = 200  # of a zip file
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".prn")
SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".xls", ".gz", ".bz2", ".xz", ".zip", ".ods")

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_OTHER_FORMATS = {
    rb"%PDF": "a PDF file",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml)": "a web page or XML, whatever its name",
    rb"RD[AXB]\d|X\n\x00": "an R data file",
    rb"<stata_dta>": "a Stata file",
    rb"\$FL[23]": "an SPSS file",
    rb"PAR1": "a Parquet file",
    rb'\s*(\{\s*"|\[\s*\{)': "JSON",
    rb"version https://git-lfs": "a Git LFS pointer, and not the data",
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)

Rows = Generator[tuple[int, list[Any]], None, None]  # (row number, values)
Opener = Callable[[], IO[bytes]]


class Grid(NamedTuple):
    """A text file, a sheet of a workbook or a member of an archive."""

    location: str
    name: str  # of the sheet or member
    splittings: list[Callable[[], Rows]]  # text has one for each possible delimiter


def grids_in(path: Path) -> list[Grid]:
    """What a file holds, going by its content and not by its name."""
    try:
        path.open("rb").close()
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    try:
        if path.is_file():
            return _grids(lambda: path.open("rb"), str(path), "")
        with path.open("rb") as pipe:  # it can be read only once
            content = _whole(pipe, str(path))
        return _grids(partial(io.BytesIO, content), str(path), "")
    except _DAMAGE as error:
        raise _damaged(str(path), error) from None


def _damaged(location: str, error: Exception) -> InputError:
    return InputError(f"Cannot unpack {location} ({error}). Download or save it again.")


def _whole(file: IO[bytes], location: str) -> bytes:
    content = file.read(LARGEST_FILE + 1)
    if len(content) > LARGEST_FILE:
        raise InputError(
            f"{location} is over {LARGEST_FILE // MIB} MiB. Save the table as a CSV file."
        )
    return content


def _grids(opener: Opener, location: str, name: str, is_unpacked: bool = False) -> list[Grid]:
    with opener() as file:
        start = file.read(100)
    for mark, unpack in _UNPACKERS.items():
        if start.startswith(mark) and not is_unpacked:
            return _grids(partial(_unpacked, opener, unpack), location, name, is_unpacked=True)
    for pattern, what in _OTHER_FORMATS.items():
        if re.match(pattern, start):
            raise InputError(f"{location} is {what}. Save the table as CSV or xlsx.")
    if start.startswith(_XLS):
        return _sheets(_xls, opener, location)
    if start.startswith(_ZIP):
        return _zipped(opener, location, is_member=bool(name))
    splitters = [partial(_delimited, delimiter) for delimiter in "\t;,|"]
    splitters += [partial(_aligned, gap) for gap in (r"\s{2,}|\t", r"\s+")]
    return [
        Grid(location, name, [partial(_text_rows, opener, location, split) for split in splitters])
    ]


def _unpacked(opener: Opener, unpack: Any) -> IO[bytes]:
    with opener() as file:
        return unpack(getattr(file, "name", None) if _is_on_disk(file) else io.BytesIO(file.read()))


def _is_on_disk(file: IO[bytes]) -> bool:
    return isinstance(file, io.BufferedReader)


def _member(opener: Opener, name: str) -> IO[bytes]:
    with _unpacked(opener, zipfile.ZipFile) as archive:
        return archive.open(name)  # type: ignore[attr-defined]


def _zipped(opener: Opener, location: str, is_member: bool) -> list[Grid]:
    with opener() as file, zipfile.ZipFile(file) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "[Content_Types].xml" in sizes:
        if sum(sizes.values()) > 2 * LARGEST_FILE:
            raise InputError(
                f"{location} unpacks to over {2 * LARGEST_FILE // MIB} MiB. Save it as CSV."
            )
        return _sheets(_xlsx, opener, location)
    if "content.xml" in sizes:
        raise InputError(f"{location} is an OpenDocument file. Save it as CSV or xlsx.")
    names = [
        name
        for name in sizes
        if name.lower().endswith((*TEXT_SUFFIXES, ".xlsx", ".xls"))
        and not PurePosixPath(name).name.startswith(".")
    ]
    if is_member or not 0 < len(names) <= MOST_MEMBERS:
        raise InputError(
            f"{location} must hold 1 to {MOST_MEMBERS} CSV, text or Excel files. Unpack it, and "
            "name the file with the table."
        )
    return [
        grid
        for name in names
        for grid in _grids(
            partial(_member, opener, name), f"{location}, file {name!r}", name, is_unpacked=True
        )
    ]


def _text_rows(opener: Opener, location: str, split: Callable[[Iterator[str]], Rows]) -> Rows:
    try:
        with opener() as file:
            yield from split(_limited(read_lines(file, location), location))
    except csv.Error as error:
        raise InputError(f"{location} is not a readable table: {error}.") from None
    except _DAMAGE as error:
        raise _damaged(location, error) from None


def _limited(lines: Iterator[str], location: str) -> Iterator[str]:
    size = 0
    for line in lines:
        if (size := size + len(line)) > LARGEST_TEXT:
            raise InputError(
                f"{location} is over {LARGEST_TEXT // GIB} GiB. Keep the rows you need."
            )
        yield line


def _delimited(delimiter: str, lines: Iterator[str]) -> Rows:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        yield reader.line_num, row


def _aligned(gap: str, lines: Iterator[str]) -> Rows:
    for number, line in enumerate(lines, start=1):
        yield number, re.split(gap, line.strip())


def _sheets(
    read: Callable[[bytes], dict[str, list[Any]]], opener: Opener, location: str
) -> list[Grid]:
    with opener() as file:
        content = _whole(file, location)
    try:
        sheets = read(content)
    except Exception as error:  # both libraries raise many kinds on a damaged file
        raise InputError(
            f"Cannot read {location} as a workbook ({error}). It may be damaged or have a "
            "password. Save it as CSV."
        ) from None
    return [
        Grid(f"{location}, sheet {name!r}", name, [partial(_numbered, rows)])
        for name, rows in sheets.items()
    ]


def _numbered(rows: list[list[Any]]) -> Rows:
    yield from enumerate(rows, start=1)


def _xlsx(content: bytes) -> dict[str, list[Any]]:
    import openpyxl

    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            sheets[sheet.title] = [
                [_as_shown(cell.value, cell.number_format) for cell in row]
                for row in sheet.iter_rows()
            ]
    return sheets


def _xls(content: bytes) -> dict[str, list[Any]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _as_shown(cell.value, number_format and number_format.format_str)

    return {
        sheet.name: [[value_of(cell) for cell in row] for row in sheet.get_rows()]
        for sheet in book.sheets()
    }


def _as_shown(value: Any, number_format: str | None) -> Any:
    """A percentage as its text. A quoted or escaped % in the format is shown without scaling."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if "%" not in (number_format or ""):
        return int(value) if float(value).is_integer() else value
    is_scaled = "%" in re.sub(r'"[^"]*"|\\.', "", number_format or "")
    return f"{value * 100 if is_scaled else value:.13g}%"
