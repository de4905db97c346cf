"""Splits delimited text into a header and rows of one width."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, dropwhile, islice, pairwise
from statistics import multimode
from typing import NamedTuple

from problems.data.files import File
from problems.data.text import MISSING, NumberReader, is_number, quoted, read_lines
from solvers.core.errors import InputError

# In order of preference: commas and spaces also occur inside cells.
SEPARATORS = ("::", "\t", ";", "|", ",", " ")
SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[\s,;]*', re.IGNORECASE)
SAMPLE_LINES = 40


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """`rows` starts with `first_row` and is read as it is consumed."""

    file: File
    header: Row | None
    first_row: Row
    rows: Iterator[Row]
    numbers: NumberReader

    @property
    def width(self) -> int:
        return len(self.first_row.cells)

    @property
    def names(self) -> list[str]:
        """The header in a plain form: "User ID" and "user_id:token" are both "userid"."""
        cells = self.header.cells if self.header else []
        return [re.sub(r":.*|[\W_]", "", cell).lower() for cell in cells]

    @property
    def value_columns(self) -> range:
        """All columns but a first one without a name, in which pandas and R number the rows."""
        has_index = self.header is not None and self.header.cells[0] in ("", "Unnamed: 0")
        return range(int(has_index), self.width)

    def find_column(self, synonyms: Iterable[str]) -> int | None:
        """The column named by the earliest synonym that the header has."""
        names = self.names
        name = next((synonym for synonym in synonyms if synonym in names), None)
        if name is not None and names.count(name) > 1:
            raise self.file.error(f"the header has more than one column named '{name}'")
        return None if name is None else names.index(name)


def read_table(file: File) -> Table:
    separator, lines = _find_separator(file)
    rows = _split(file, lines, separator)
    sample = list(islice(rows, SAMPLE_LINES))
    start = next((index for index, row in enumerate(sample) if _is_data(row)), None)
    if start is None:
        raise file.error("found no rows with numbers" if sample else "the file is empty")
    if _numbers_its_columns(sample[start].cells) and sample[start].cells[0] == "":
        start += 1
    above, data = sample[:start], sample[start:]
    if not data:
        raise file.error("there are no rows below the header")

    length = max(multimode(len(row.cells) for row in data))
    width = max(len(_trimmed(row.cells[:length])) for row in data)
    header = _find_header(file, above, data[0], width)
    width = max(width, len(header.cells) if header else 0)
    checked = (_fitted(file, row, width) for row in chain(data, rows))
    first_row = next(checked)
    # Semicolons go with the locales that write a thousand as 1.000.
    numbers = NumberReader(file, point_may_group=separator == ";")
    table = Table(file, header, first_row, chain([first_row], checked), numbers)
    _refuse_numbered_header(table, data)
    return table


def _find_separator(file: File) -> tuple[str, Iterator[tuple[int, str]]]:
    """The separator that the file declares or uses, and its lines other than the declaration."""
    lines = dropwhile(lambda numbered: not numbered[1].strip(), read_lines(file))
    sample = list(islice(lines, SAMPLE_LINES))
    if sample and (declared := SEPARATOR_LINE.fullmatch(sample[0][1])):
        return declared[1], chain(sample[1:], lines)
    votes = {sep: sum(_splits_into_data(text, sep) for _, text in sample) for sep in SEPARATORS}
    # With no vote at all there is one column, or no number to go by.
    separator = next((sep for sep in SEPARATORS if 2 * votes[sep] > max(votes.values())), ",")
    return separator, chain(sample, lines)


def _splits_into_data(text: str, separator: str) -> bool:
    try:
        cells = next(_splitter([text], separator))
    except csv.Error:
        return False
    return len(cells) > 1 and any(is_number(cell.strip()) for cell in cells)


def _splitter(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == "::":
        return (line.split("::") for line in lines)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _split(file: File, lines: Iterator[tuple[int, str]], separator: str) -> Iterator[Row]:
    """The rows that are not blank, each numbered by the line on which it starts."""
    pending: list[int] = []

    def texts() -> Iterator[str]:
        for number, text in lines:
            pending.append(number)
            yield text

    try:
        for raw_cells in _splitter(texts(), separator):
            cells = [cell.strip() for cell in raw_cells]
            if any(cells):
                yield Row(pending[0], cells)
            pending.clear()
    except csv.Error as error:
        raise file.error(f"cannot split the row; check its quotes ({error})", pending[0]) from None


def _is_data(row: Row) -> bool:
    if _is_comment(row):
        return False
    return any(map(is_number, row.cells)) or all(cell.lower() in MISSING for cell in row.cells)


def _is_comment(row: Row) -> bool:
    return row.cells[0].partition(" ")[0] == "#"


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
    if header and all(cell[:1].isdigit() for cell in header.cells):
        raise _doubtful_row(file, header)
    return header


def _is_free_comment(row: Row, first_data: Row) -> bool:
    """A comment other than the "# a,b,c" header that numpy.savetxt writes."""
    has_numbers = any(map(is_number, row.cells))
    return _is_comment(row) and (
        row.cells[0] == "#" or has_numbers or len(row.cells) != len(first_data.cells)
    )


def _is_prose(row: Row, first_data: Row) -> bool:
    """Whether a row cannot be a damaged copy of a row such as `first_data`."""
    first, *others = row.cells
    numbers = sum(map(is_number, re.split(r"[\s,;|:]+", first)))
    return not others and first[:1].isalpha() and numbers < 2 and is_number(first_data.cells[0])


def _doubtful_row(file: File, row: Row) -> InputError:
    return file.error(
        f"{quoted(' '.join(row.cells))} is neither a full row of data nor a header; "
        "mend it, or remove it if it is a title",
        row.line,
    )


def _numbers_its_columns(cells: list[str]) -> bool:
    """Whether the cells are the header that pandas gives to unnamed columns: [,]0,1,2..."""
    labels = _trimmed(cells[1:] if cells[0] == "" else cells)
    return len(labels) > 1 and all(cell == str(index) for index, cell in enumerate(labels))


def _refuse_numbered_header(table: Table, data: list[Row]) -> None:
    if table.header is not None or not _numbers_its_columns(table.first_row.cells):
        return
    # A short run of 0,1,2 is ordinary data among other whole numbers.
    fractions_below = len(data) > 1 and all(map(re.compile("[.,]").search, data[1].cells[:2]))
    if fractions_below or table.width >= 8:
        raise table.file.error(
            "the row 0, 1, 2... may be a header; remove it, or write its 0 as 0.0 if it is data",
            table.first_row.line,
        )


def _fitted(file: File, row: Row, width: int) -> Row:
    if len(row.cells) == width:
        return row
    if len(row.cells) < width or any(row.cells[width:]):
        cause = f"expected {width} cells as in the other rows, found {len(_trimmed(row.cells))}"
        raise file.error(cause, row.line)
    return Row(row.line, row.cells[:width])


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets add on the right."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
