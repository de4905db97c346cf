"""Turns the bytes of a text file into plain UTF-8, and its cells into numbers."""

import io
import re
import unicodedata
from collections.abc import Callable, Iterator

import numpy as np

from problems.data.files import PIECE, File, refusing
from solvers.core.errors import InputError

MISSING = frozenset({"", "?", "-", "na", "n/a", "#n/a", "nan", "null", "<na>", "\\n"})
NUMBER = re.compile(r"[-+]?(\d++[.,]?\d*+|[.,]\d++)([eE][-+]?\d++)?")
NUMERAL = NUMBER.pattern.encode()  # for longer patterns, which its ++ keep from backtracking
# With a thousands separator, which is its group. 1,234 fits both patterns; 1,234.5 only this one.
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
OTHER_MARK = {".": ",", ",": "."}
# Full-width forms, the minus sign, and the byte-order marks of joined files. Not NFKC, which
# would turn 10² into 102.
PLAIN = {code + 0xFEE0: code for code in range(33, 127)} | {0x2212: ord("-"), 0xFEFF: None}
# A legacy code page is never guessed. This stands for its bytes, which only an id or label minds.
UNDECODED = "\uffff"
PLAIN |= dict.fromkeys(range(0xDC80, 0xDD00), ord(UNDECODED))
SPACE = re.compile(r"\s")  # the no-break space among them
# The soft hyphen, and the spaces, joiners and marks of direction that have no width.
UNSEEN = re.compile(r"[\u00ad\u200b-\u200f\u202a-\u202e\u2060]")

EXPORT, UNPACK, DOWNLOAD = "save its table as CSV", "unpack it first", "download the file itself"
# Formats that are not read: a pattern for the first bytes, the format, and the remedy.
FOREIGN = (
    (rb".{257}ustar(\0|  \0)", "a tar archive", UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a 7z, RAR or Zstandard archive", UNPACK),
    (rb"\x1f\x8b", "compressed twice", UNPACK),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow file", EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", EXPORT),
    (rb"RD[XA][23]\n|X\n\0\0\0", "an R data file", EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", EXPORT),
    (rb'[\s\[]*\{\s*"[^"]*"\s*:', "JSON", EXPORT),
    (rb"(?i)\s*<(!doctype )?html[\s>]", "a web page", DOWNLOAD),
    (rb"version https://git-lfs\.", "a Git LFS pointer", DOWNLOAD),
)

Complaint = Callable[[str, int], InputError]  # from a cause, and the place of a cell


def read_text(file: File) -> bytes:
    return file.join(text_pieces(file))


def text_pieces(file: File) -> Iterator[bytes]:
    """Whole lines as UTF-8, with one spelling for what looks alike, and LF for line ends."""
    start = file.read(512)
    for pattern, name, remedy in FOREIGN:
        if re.match(pattern, start, re.DOTALL):
            raise file.error(f"this is {name}; {remedy}")
    encoding = _encoding(start[:256])
    damaged = f"{file.name}: the {encoding} text is damaged; save the file as UTF-8"
    with refusing((UnicodeError,), damaged), file.open() as raw:
        stream = io.TextIOWrapper(raw, encoding, "surrogateescape")
        while text := stream.read(PIECE) + stream.readline():
            if "\0" in text:
                raise file.error("this is binary data, not text or a known format")
            if not text.isascii():
                text = unicodedata.normalize("NFC", text).translate(PLAIN)
            yield text.rstrip("\x1a").encode()  # DOS ends a file with ^Z


def _encoding(start: bytes) -> str:
    for name in ("utf-32", "utf-16"):  # with a byte-order mark
        if start.startswith(("\ufeff".encode(f"{name}-le"), "\ufeff".encode(f"{name}-be"))):
            return name
    lead = start[::2].count(0) - start[1::2].count(0)
    return "utf-8" if abs(lead) <= len(start) / 4 else "utf-16-be" if lead > 0 else "utf-16-le"


def as_it_looks(name: str) -> str:
    """One form for the ids or labels that differ only in case, kind of space or unseen marks."""
    return UNSEEN.sub("", SPACE.sub(" ", name)).casefold()


def is_number(cell: str) -> bool:
    return (NUMBER.fullmatch(cell) or GROUPED.fullmatch(cell)) is not None


def as_float(cell: str) -> float:
    """NaN for a cell that is no number."""
    if NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return as_float(cell.replace(match[1], "")) if (match := GROUPED.fullmatch(cell)) else np.nan


def counts_up(cells: list[str]) -> bool:
    """Whether the cells number their rows, from 0 or from 1."""
    return any(cells == [*map(str, range(first, first + len(cells)))] for first in (0, 1))


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, printable and on one line."""
    return repr((cell if len(cell) <= 40 else cell[:37] + "...").replace(UNDECODED, "?"))


def read_numbers(cells: list[str], complain: Complaint, may_group: bool = False) -> np.ndarray:
    """A cell such as 1,234.5 settles both marks. Without one, `may_group` puts 1.000 in doubt."""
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
