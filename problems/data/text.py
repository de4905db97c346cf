"""Turns the bytes of a text file into plain UTF-8, and its cells into numbers."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np

from problems.data.files import File
from solvers.core.errors import InputError

UNICODE = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# What Excel writes for Western European and Cyrillic text. Given more code pages to choose from,
# charset-normalizer often takes one of them for a table that is in UTF-8 or Windows-1252.
CODE_PAGES = ["cp1252", "mac_roman", "cp1251"]
# The share of odd characters that rules an encoding out. At the default of 0.2, one invisible
# character in the first line would rule out UTF-8.
MOST_NOISE = 0.5
MISSING = frozenset({"", "?", "-", "na", "n/a", "#n/a", "nan", "null", "<na>", "\\n"})
NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*+|[.,]\d++)([eE][-+]?\d++)?")
NUMERAL = NUMBER.pattern.encode()  # for use in longer patterns; its ++ prevents backtracking
# A number with a thousands separator, which is group 1. NUMBER matches 1,234 too, but not 1,234.5.
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
OTHER_MARK = {".": ",", ",": "."}
# The plain spelling of full-width forms, the minus sign, the byte-order marks of joined files, and
# line ends. Unicode's NFKC would also turn 10² into 102.
PLAIN = {chr(code + 0xFEE0): chr(code) for code in range(33, 127)}
PLAIN |= {"\u2212": "-", "\ufeff": "", "\r\n": "\n", "\r": "\n"}
SPACE = re.compile(r"\s")  # the no-break space among them
# The soft hyphen, and the spaces, joiners and marks of direction that have no width.
UNSEEN = re.compile(r"[\u00ad\u200b-\u200f\u202a-\u202e\u2060]")

Complaint = Callable[[str, int], InputError]  # makes an error from a cause and a cell's index


def read_text(file: File) -> bytes:
    """The file as UTF-8, with LF for line ends and one spelling for characters that look alike."""
    from charset_normalizer import from_bytes

    decoded = from_bytes(
        file.read(), cp_isolation=UNICODE + CODE_PAGES, threshold=MOST_NOISE
    ).best()
    if decoded is None or "\0" in str(decoded):
        raise file.error("this is no text in a known encoding; save its table as CSV in UTF-8")
    if decoded.encoding not in ("ascii", "utf_8"):
        file.remarks.append(f"decoded as {decoded.encoding.replace('_', '-')}")
    text = unicodedata.normalize("NFC", str(decoded))
    for unusual, plain in PLAIN.items():  # on a large file, str.translate is far slower
        text = text.replace(unusual, plain)
    return text.rstrip("\x1a").encode()  # DOS ends a file with ^Z


def as_it_looks(name: str) -> str:
    """One form for the ids or labels that differ only in case, kind of space or unseen marks."""
    return UNSEEN.sub("", SPACE.sub(" ", name)).casefold()


def is_number(cell: str) -> bool:
    return (NUMBER.fullmatch(cell) or GROUPED.fullmatch(cell)) is not None


def as_float(cell: str) -> float:
    """The value of a cell, or NaN if it is no number."""
    if NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return as_float(cell.replace(match[1], "")) if (match := GROUPED.fullmatch(cell)) else np.nan


def counts_up(cells: list[str]) -> bool:
    """Whether the cells number their rows, from 0 or from 1."""
    return any(cells == [*map(str, range(first, first + len(cells)))] for first in (0, 1))


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, printable and on one line."""
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def read_numbers(cells: list[str], complain: Complaint, may_group: bool = False) -> np.ndarray:
    """Parse cells that must share one decimal mark, and refuse those that are ambiguous.

    A cell such as 1,234.5 shows what both marks mean. Without one, 1,000 is ambiguous, and with
    `may_group` so is 1.000.
    """
    grouped = [*map(GROUPED.fullmatch, cells)]
    telling = (m for m in grouped if m and (may_group or "," in m[0]))  # 1.234.567 may be a code
    thousands = next((m[1] for m in telling if not NUMBER.fullmatch(m[0])), "")
    mark, plain = OTHER_MARK.get(thousands, ""), []
    for place, (cell, match) in enumerate(zip(cells, grouped, strict=True)):
        if not (match or NUMBER.fullmatch(cell)):
            cause = "a value is missing ({})" if cell.lower() in MISSING else "{} is not a number"
            raise complain(cause.format(quoted(cell)), place)
        bare = cell.replace(thousands, "") if match and match[1] == thousands else cell
        mark = mark or next((sign for sign in ".," if sign in bare), "")
        if mark and (OTHER_MARK[mark] in bare or bare.count(mark) > 1):
            cause = f"{quoted(cell)} is no number where '{mark}' is the decimal mark"
            raise complain(f"{cause}; use one decimal mark and no thousands separators", place)
        plain.append(bare.replace(",", "."))
    marked = [place for place, cell in enumerate(plain) if "." in cell and not thousands]
    if marked and (mark == "," or may_group) and all(grouped[place] for place in marked):
        cause = f"{quoted(cells[marked[0]])} may have a decimal mark or a thousands separator"
        remedy = "with commas between cells, decimal points and no thousands separators"
        raise complain(f"{cause}; save the file {remedy}", marked[0])
    values = np.array([*map(float, plain)])
    for place in np.flatnonzero(np.isinf(values)).tolist():
        raise complain(f"{quoted(cells[place])} is too large", place)
    return values
