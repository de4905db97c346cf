"""Turns the bytes of a text file into numbered lines, and its cells into numbers."""

from __future__ import annotations

import codecs
import io
import math
import re
import unicodedata
from collections.abc import Iterator

from problems.data.files import File

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
MISSING = frozenset({"", "?", "-", "na", "n/a", "#n/a", "nan", "null", "<na>", "\\n"})
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
FULL_WIDTH_TO_ASCII = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
PLAIN_CHARACTERS = FULL_WIDTH_TO_ASCII | {ord("−"): ord("-")}
UNDECODED_BYTE = re.compile("[\udc80-\udcff]")


def read_lines(file: File) -> Iterator[tuple[int, str]]:
    """Every line with its number, read as it is needed.

    A legacy code page is never guessed. Its bytes pass through undecoded, which is harmless in
    titles and unused columns; `check_name` refuses them where they would matter.
    """
    with file.open() as stream:
        encoding = _detect_encoding(stream.read(256))
    with file.open() as stream:
        lines = io.TextIOWrapper(stream, encoding, errors="surrogateescape")
        try:
            for number, line in enumerate(lines, start=1):
                if "\0" in line:
                    raise file.error("this is binary data, where text was expected", number)
                line = line if line.isascii() else _plain_spelling(line)
                # A byte-order mark can begin any line of joined files; DOS ends a file with ^Z.
                yield number, line.lstrip("\ufeff").rstrip("\n\x1a")
        except UnicodeError:
            raise file.error(f"the {encoding} text is damaged; save the file as UTF-8") from None


def _detect_encoding(start: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even_zeros, odd_zeros = start[::2].count(0), start[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(start) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return "utf-8"


def _plain_spelling(line: str) -> str:
    """One spelling for what looks alike. Not NFKC, which would turn 10² into 102."""
    return unicodedata.normalize("NFC", line).translate(PLAIN_CHARACTERS)


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, printable and on one line."""
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def check_name(file: File, line: int, role: str, cell: str) -> None:
    """Require a usable id or label."""
    if cell.lower() in MISSING or SPREADSHEET_ERROR.fullmatch(cell):
        raise file.error(f"the {role} is missing ({quoted(cell)})", line)
    if UNDECODED_BYTE.search(cell):
        shown = quoted(UNDECODED_BYTE.sub("?", cell))
        raise file.error(f"the {role} {shown} is not UTF-8 text; save the file as UTF-8", line)


class NumberReader:
    """Reads the numbers of one file, which may use a decimal point or a decimal comma."""

    def __init__(self, file: File, *, point_may_group: bool = False) -> None:
        self._file = file
        self._point_may_group = point_may_group
        self._mark: str | None = None
        # The first cell such as 1,234, until another shows that the mark is a decimal one.
        self._doubt: tuple[int, str] | None = None

    def read(self, line: int, cell: str) -> float:
        if NUMBER.fullmatch(cell) is None:
            if cell.lower() in MISSING:
                raise self._file.error(f"a value is missing ({quoted(cell)})", line)
            raise self._file.error(f"{quoted(cell)} is not a number", line)
        mark = "." if "." in cell else "," if "," in cell else None
        if mark is not None and (mark != self._mark or self._doubt):
            self._note_mark(line, cell, mark)
        value = float(cell.replace(",", "."))
        if math.isinf(value):
            raise self._file.error(f"{quoted(cell)} is too large", line)
        return value

    def check_unambiguous(self) -> None:
        """Call after the last number."""
        if self._doubt is not None:
            line, cell = self._doubt
            raise self._file.error(
                f"{quoted(cell)} may have a decimal mark or a thousands separator; save the file "
                "with commas between cells, decimal points and no thousands separators",
                line,
            )

    def _note_mark(self, line: int, cell: str, mark: str) -> None:
        if self._mark not in (None, mark):
            raise self._file.error(
                f"{quoted(cell)} has '{mark}' where earlier numbers have '{self._mark}'; "
                "use one decimal mark and no thousands separators",
                line,
            )
        if not ((mark == "," or self._point_may_group) and COULD_BE_THOUSANDS.fullmatch(cell)):
            self._doubt = None
        elif self._mark is None:
            self._doubt = (line, cell)
        self._mark = mark
