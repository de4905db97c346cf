"""Turns the bytes of a text file into plain UTF-8, and its cells into numbers."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Callable

import numpy as np

from problems.data.files import File
from problems.data.foreign import refuse_foreign
from solvers.core.errors import InputError

MISSING = frozenset({"", "?", "-", "na", "n/a", "#n/a", "nan", "null", "<na>", "\\n"})
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Full-width forms, the minus sign, and the byte-order marks of joined files. Not NFKC, which
# would turn 10² into 102.
PLAIN = {code + 0xFEE0: code for code in range(33, 127)} | {0x2212: ord("-"), 0xFEFF: None}
# A legacy code page is never guessed. This stands for its bytes, which only an id or label minds.
UNDECODED = "\uffff"
PLAIN |= dict.fromkeys(range(0xDC80, 0xDD00), ord(UNDECODED))

Complaint = Callable[[str, int], InputError]  # from a cause, and the place of a cell


def read_text(file: File) -> bytes:
    """The file as UTF-8, with one spelling for what looks alike, and LF for line ends."""
    content = file.read()
    refuse_foreign(file, content[:512])
    encoding = _encoding(content[:256])
    if encoding != "utf-8" or not content.isascii():
        try:
            text = content.decode(encoding, "surrogateescape")
        except UnicodeError:
            raise file.error(f"the {encoding} text is damaged; save the file as UTF-8") from None
        content = unicodedata.normalize("NFC", text).translate(PLAIN).encode()
    if b"\0" in content:
        raise file.error("this is binary data, where text or a known format was expected")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.rstrip(b"\x1a")  # DOS ends a file with ^Z


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    lead = start[::2].count(0) - start[1::2].count(0)
    return "utf-8" if abs(lead) <= len(start) / 4 else "utf-16-be" if lead > 0 else "utf-16-le"


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def counts_up(cells: list[str]) -> bool:
    """Whether the cells number their rows, from 0 or from 1."""
    return cells[0] in ("0", "1") and all(
        cell == str(k) for k, cell in enumerate(cells, int(cells[0]))
    )


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, printable and on one line."""
    return repr((cell if len(cell) <= 40 else cell[:37] + "...").replace(UNDECODED, "?"))


def read_numbers(
    cells: list[str], complain: Complaint, point_may_group: bool = False
) -> np.ndarray:
    """The numbers of one file, which may use a decimal point or a decimal comma."""
    mark, marked = "", []
    for place, cell in enumerate(cells):
        if not is_number(cell):
            if cell.lower() in MISSING:
                raise complain(f"a value is missing ({quoted(cell)})", place)
            raise complain(f"{quoted(cell)} is not a number", place)
        if own := "." if "." in cell else "," * ("," in cell):
            if own != (mark := mark or own):
                cause = f"{quoted(cell)} has '{own}' where earlier numbers have '{mark}'"
                raise complain(f"{cause}; use one decimal mark and no thousands separators", place)
            marked.append(place)
    in_doubt = (COULD_BE_THOUSANDS.fullmatch(cells[place]) for place in marked)
    if marked and (mark == "," or point_may_group) and all(in_doubt):
        raise complain(
            f"{quoted(cells[marked[0]])} may have a decimal mark or a thousands separator; save "
            "the file with commas between cells, decimal points and no thousands separators",
            marked[0],
        )
    values = np.array([float(cell.replace(",", ".")) for cell in cells])
    for place in np.flatnonzero(np.isinf(values)).tolist():
        raise complain(f"{quoted(cells[place])} is too large", place)
    return values
