"""Finds how delimited text is laid out: its separator, its header, and where its rows begin."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from statistics import multimode
from typing import Any, NamedTuple

from problems.data.files import File
from problems.data.text import MISSING, counts_up, is_number, quoted
from solvers.core.errors import InputError

# In order of preference: commas and spaces also occur inside cells.
SEPARATORS = ("::", "\t", ";", "|", ",", " ")
SEPARATOR_LINE = re.compile(rb'\A(\s*)"?sep=(.)"?[ \t,;]*$', re.IGNORECASE | re.MULTILINE)
ARFF_DATA = re.compile(rb"^\s*@data[ \t]*$", re.IGNORECASE | re.MULTILINE)
ARFF_NAME = re.compile(
    rb"""^\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)""", re.IGNORECASE | re.MULTILINE
)
SAMPLE_LINES = 40


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    file: File
    text: bytes
    separator: str
    quote: str = '"'
    first_line: int = 1
    width: int = 0
    header: Row | None = None

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank, each numbered by the line on which it starts."""
        lines = islice(io.BytesIO(self.text), self.first_line - 1, None)
        reader = _splitter(map(bytes.decode, lines), self.separator, self.quote)
        line = self.first_line
        try:
            for raw_cells in reader:
                if any(cells := [cell.strip() for cell in raw_cells]):
                    yield Row(line, self._fitted(cells, line))
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise self.file.error(
                f"cannot split the row; check its quotes ({error})", line
            ) from None

    def _fitted(self, cells: list[str], line: int) -> list[str]:
        if self.width and (len(cells) < self.width or any(cells[self.width :])):
            cause = (
                f"expected {self.width} cells as in the other rows, found {len(_trimmed(cells))}"
            )
            advice = "; if it is a header, set problem.header=true" * (line == self.first_line)
            raise self.file.error(cause + advice, line)
        return cells[: self.width or None]


def detect(file: File, text: bytes, header: bool | None) -> Layout:
    if b"@relation" in text[:200_000].lower() and (data := ARFF_DATA.search(text)):
        return _arff(file, text, data.end())
    layout = _with_separator(file, text)
    sample = list(islice(layout.rows(), SAMPLE_LINES))
    start = next((index for index, row in enumerate(sample) if _is_data(row)), None)
    if start is None:
        raise file.error("found no rows with numbers" if sample else "the file is empty")
    first = sample[start]
    numbered = header is None and _numbers_its_columns(first.cells)
    length = max(multimode(len(row.cells) for row in sample[start:]))
    names_above = (
        start and len(sample[start - 1].cells) >= length - 1 and not _is_comment(sample[start - 1])
    )
    if declared := (numbered and not first.cells[0]) or (header and not names_above):
        start += 1
    above, rows = sample[:start], sample[start:]
    if not rows:
        raise file.error("there are no rows below the header")

    width = max(len(_trimmed(row.cells[:length])) for row in rows)
    if above and _is_r_header(above[-1], rows, text, width):
        above[-1] = Row(above[-1].line, ["", *above[-1].cells])
    names = (
        Row(first.line, _trimmed(above[-1].cells))
        if declared
        else _find_header(file, above, rows[0], width)
    )
    if (
        names
        and header is None
        and not declared
        and all(cell[:1].isdigit() for cell in names.cells)
    ):
        raise _doubtful_row(file, names)
    if names and header is False:
        rows, names = [names, *rows], None
    if numbered and not names:
        cause = "the row 0, 1, 2... may be a header; say which with problem.header=true or false"
        raise file.error(cause, first.line)
    if names:
        width = max(width, len(names.cells))
        names.cells.extend([""] * (width - len(names.cells)))
    return replace(layout, first_line=rows[0].line, width=width, header=names)


def _arff(file: File, text: bytes, start: int) -> Layout:
    line = text.count(b"\n", 0, start) + 1
    names = [name.strip(b"'\"").decode() for name in ARFF_NAME.findall(text, 0, start)]
    text = re.sub(rb"(?m)^[ \t]*%.*", b"", text[start:])
    if text.lstrip()[:1] in (b"{", b""):
        raise file.error("this ARFF file is sparse or empty; save it as dense ARFF or LIBSVM", line)
    separator, quote = "," if b"," in text else " ", "'" if b"'" in text else '"'
    return Layout(
        file, b"\n" * (line - 1) + text, separator, quote, line, len(names), Row(line, names)
    )


def _with_separator(file: File, text: bytes) -> Layout:
    if declared := SEPARATOR_LINE.match(text):
        return Layout(file, declared[1] + text[declared.end() :], declared[2].decode())
    lines = [line.decode() for line in islice(filter(bytes.strip, io.BytesIO(text)), SAMPLE_LINES)]
    votes = {sep: sum(_splits_into_data(line, sep) for line in lines) for sep in SEPARATORS}
    # With no vote at all there is one column, or no number to go by.
    separator = next((sep for sep in SEPARATORS if 2 * votes[sep] > max(votes.values())), ",")
    if separator == "\t" and not any("\t" in line.replace("\t\t", "") for line in lines):
        text = text.replace(b"\t\t", b"\t")
    # Parsers split on one character, and MovieLens's "::" files quote nothing.
    return (
        Layout(file, text.replace(b"::", b"\x1f"), "\x1f", "\x1e")
        if separator == "::"
        else Layout(file, text, separator)
    )


def _splits_into_data(line: str, separator: str) -> bool:
    try:
        cells = line.split("::") if separator == "::" else next(_splitter([line], separator, '"'))
    except csv.Error:
        return False
    return len(cells) > 1 and any(is_number(cell.strip()) for cell in cells)


def _splitter(lines: Iterable[str], separator: str, quote: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(
        lines, delimiter=separator, quotechar=quote, skipinitialspace=True, strict=True
    )


def _is_r_header(row: Row, data: list[Row], text: bytes, width: int) -> bool:
    """R's write.table puts no name over its row names."""
    names = [each.cells[0] for each in data]
    is_quoted = text.lstrip().startswith(b'"') and b'\n"' in text[:100_000]
    counted = width > 2 and counts_up(names)
    distinct_text = len(set(names)) == len(names) and not any(map(is_number, names))
    return (
        len(row.cells) == width - 1
        and not _is_comment(row)
        and (is_quoted or counted or distinct_text)
    )


def _is_data(row: Row) -> bool:
    if _is_comment(row):
        return False
    return any(map(is_number, row.cells)) or all(cell.lower() in MISSING for cell in row.cells)


def _is_comment(row: Row) -> bool:
    return row.cells[0].partition(" ")[0] in ("#", "%")


def _find_header(file: File, above: list[Row], first_data: Row, width: int) -> Row | None:
    """The header among the rows above the data. The others must be titles beyond doubt."""
    rows = [Row(row.line, _trimmed(row.cells)) for row in above]
    header = None
    if rows and len(rows[-1].cells) >= width and not _is_free_comment(rows[-1], first_data):
        header = rows.pop()
    for row, following in pairwise([*rows, header or first_data]):
        if _is_comment(row):
            continue
        # A full row of names is the header, so whatever follows it has to be data.
        if len(row.cells) == width and following is not first_data:
            raise _doubtful_row(file, following)
        if header is None and not _is_prose(row, first_data):
            raise _doubtful_row(file, row)
    return header


def _is_free_comment(row: Row, first_data: Row) -> bool:
    """A comment other than the "# a,b,c" header that numpy.savetxt writes."""
    has_numbers = any(map(is_number, row.cells))
    return _is_comment(row) and (
        len(row.cells[0]) == 1 or has_numbers or len(row.cells) != len(first_data.cells)
    )


def _is_prose(row: Row, first_data: Row) -> bool:
    """Whether a row cannot be a damaged copy of a row such as `first_data`."""
    first, *others = row.cells
    numbers = sum(map(is_number, re.split(r"[\s,;|:]+", first)))
    return not others and first[:1].isalpha() and numbers < 2 and is_number(first_data.cells[0])


def _doubtful_row(file: File, row: Row) -> InputError:
    return file.error(
        f"{quoted(' '.join(row.cells))} is neither a full row of data nor a header; "
        "mend it, remove it if it is a title, or set problem.header=true",
        row.line,
    )


def _numbers_its_columns(cells: list[str]) -> bool:
    """Whether the cells are the header that pandas gives to unnamed columns: [,]0,1,2..."""
    labels = _trimmed(cells[1:] if cells[0] == "" else cells)
    return len(labels) > 1 and all(cell == str(index) for index, cell in enumerate(labels))


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets add on the right."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
