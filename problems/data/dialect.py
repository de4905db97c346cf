"""Finds how delimited text is laid out: its separator, its header, and where its rows begin."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from statistics import multimode
from typing import Any, NamedTuple

import numpy as np

from problems.data.files import File
from problems.data.text import MISSING, NUMERAL, as_float, counts_up, is_number, quoted
from solvers.core.errors import InputError

# In order of preference. Commas and spaces come last, because they also occur inside cells.
SEPARATORS = ("::", "\t", ";", "|", ",", " ")
SEPARATOR_LINE = re.compile(rb'\A(\s*)"?sep=(.)"?[ \t,;]*$', re.IGNORECASE | re.MULTILINE)
ARFF_DATA = re.compile(rb"(?im)^\s*@data[ \t]*(%.*)?$")
ARFF_NAME = re.compile(rb"""(?im)^\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)""")
ARFF_COMMENT = re.compile(rb"""('[^'\n]*'|"[^"\n]*")|(?:^|[ \t])%.*""", re.MULTILINE)
# A cell between tabs that holds several numbers, unless it may be a single one such as 12 345.
THOUSANDS = rb"[-+]?[1-9]\d{0,2}( \d{3})+([.,]\d*)? *(\t|$)"
SPACED = re.compile(rb"(?m)(^|\t) *+(?!%s)%s( +%s)+ *(\t|$)" % (THOUSANDS, NUMERAL, NUMERAL))
SAMPLE_LINES = 40
LONG_RUN = 8  # a first row of this many evenly spaced numbers is probably a header
YEARS = range(1900, 2101)
STARS = 5  # the top of the usual scale of ratings
BANNER = "%%MatrixMarket matrix coordinate real general"
MEND = "mend it, or remove it if it is a title or a note"


class TextRow(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class TextLayout:
    file: File
    text: bytes
    separator: str
    quote: str = '"'
    first_line: int = 1
    width: int = 0
    header: TextRow | None = None

    def rows(self) -> Iterator[TextRow]:
        """The rows that are not blank, each numbered by the line on which it starts."""
        lines = islice(io.BytesIO(self.text), self.first_line - 1, None)
        reader = _splitter(map(bytes.decode, lines), self.separator, self.quote)
        line = self.first_line
        try:
            for raw_cells in reader:
                cells = [cell.strip() for cell in raw_cells]
                if any(cells):
                    yield self._cut_to_width(TextRow(line, cells))
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise self.file.error(f"check the quotes of this row ({error})", line) from None

    def _cut_to_width(self, row: TextRow) -> TextRow:
        """Drop a row's surplus empty cells, and refuse a wrong length once the width is known."""
        if not self.width:
            return row
        if len(row.cells) < self.width or any(row.cells[self.width :]):
            cause = f"expected {self.width} cells as in the other rows, found {_span(row.cells)}"
            raise self.file.error(f"{cause}; {MEND}", row.line)
        return TextRow(row.line, row.cells[: self.width])


def detect(file: File, text: bytes, header: bool | None, gaps: bool = False) -> TextLayout:
    """Find the layout of a text. `header` says whether it has one, and None means to find out.

    With `gaps`, empty cells are part of the table even where they fill a column.
    """
    arff_data = b"@relation" in text[:200_000].lower() and ARFF_DATA.search(text)
    if arff_data:
        return _arff(file, text, arff_data.end())
    layout = _with_separator(file, text, gaps)
    sample = list(islice(layout.rows(), SAMPLE_LINES))
    start = next((index for index, row in enumerate(sample) if _is_data(row)), None)
    if start is None:
        raise file.error("found no rows with numbers" if sample else "the file is empty")
    length = max(multimode(len(row.cells) for row in sample[start:]))  # the commonest length
    has_numeric_header = _has_numeric_header(layout, sample, start, length, header)
    if has_numeric_header:
        start += 1
    rows = sample[start:]
    if not rows:
        raise file.error("there are no rows below the header")

    layout = replace(layout, first_line=rows[0].line)
    width = _filled_width(layout, rows, length)
    above = [TextRow(row.line, row.cells[: _span(row.cells)]) for row in sample[:start]]
    if above and _is_r_header(above[-1], rows, text, width):
        above[-1].cells.insert(0, "")
    names = above[-1] if has_numeric_header else _find_header(layout, above, width)
    if names is None:
        layout = replace(layout, width=length if gaps else width)
        stray = next((row for row in above if not _is_title(row, rows[0])), None)
        if stray and (header or len(stray.cells) == 1):
            raise _doubtful_row(file, stray)
        if stray:  # a row of data without a number, whose fault the reader will name
            return replace(layout, first_line=stray.line)
        if header is None and len(rows) > 1:
            _check_first_row(layout, rows)
        return layout

    if has_numeric_header and len(names.cells) > length:
        raise _doubtful_row(file, names)
    may_be_damaged_data = all(cell[:1].isdigit() for cell in names.cells)
    if header is None and not has_numeric_header and may_be_damaged_data:
        raise _doubtful_row(file, names, ", or set problem.header=true")
    if header is False:
        return replace(layout, first_line=names.line, width=width)
    names.cells.extend([""] * (width - len(names.cells)))
    first_line = next(row.line for row in sample if row.line > names.line)
    return replace(layout, first_line=first_line, width=len(names.cells), header=names)


def _has_numeric_header(
    layout: TextLayout, sample: list[TextRow], start: int, length: int, header: bool | None
) -> bool:
    """Whether the first row that has numbers, `sample[start]`, is the header."""
    if header is None:  # pandas writes ,0,1,2 above a table with unnamed columns
        corner, *others = sample[start].cells
        return not corner and _is_count(others)
    has_names_above = start > 0 and _could_name(sample[start - 1], length - 1, length, layout)
    return header and not has_names_above


def _filled_width(layout: TextLayout, rows: list[TextRow], length: int) -> int:
    """The width without empty columns on the right. All rows are read to confirm they are empty."""
    width = max(_span(row.cells[:length]) for row in rows)
    if width < length:
        width = max(_span(row.cells[:length]) for row in layout.rows())
    return width


def _check_first_row(layout: TextLayout, rows: list[TextRow]) -> None:
    """Refuse a row of numbers that is more likely to describe the data than to be part of it."""
    width = layout.width
    first = rows[0].cells[:width]
    padded = ((row.cells + [""] * width)[:width] for row in rows)
    grid = np.array([[as_float(cell) for cell in cells] for cells in padded])
    advice = "set problem.header=true to skip it, or false to keep it"
    if _has_size_line(layout, grid):
        cause = f"this may be a size line; put '{BANNER}' above it, or {advice}"
        raise layout.file.error(cause, layout.first_line)

    # A corner is the cell above a column of distinct row names.
    has_corner = not is_number(first[0]) and len({row.cells[0] for row in rows}) == len(rows)
    values = grid[:, 1:] if has_corner else grid
    top = values[0]
    if len(set(top)) < max(2, len(top)) or np.isnan(top).any():  # names would all differ
        return
    is_even = _is_evenly_spaced(top)
    is_run = is_even and not _is_evenly_spaced(values[1]) and (has_corner or width >= LONG_RUN)
    has_years = np.isin(top, YEARS).all() and not np.isin(values[1], YEARS).all()
    if has_corner:
        is_unlike_the_rest = _is_corner_of_names(first[0], grid)
    else:  # pandas writes 0,1,2 above 0.5,1.0,2.5
        has_fractions = all(re.search("[.,]", cell) for cell in rows[1].cells[:2])
        is_unlike_the_rest = _is_count(first) and has_fractions

    cause = f"the row {quoted(' '.join(first))} may be a header; {advice}"
    if is_unlike_the_rest or is_run or has_years:
        raise layout.file.error(cause, layout.first_line)
    if is_even or _is_count(first):
        layout.file.remarks.append(cause)


def _has_size_line(layout: TextLayout, grid: np.ndarray) -> bool:
    """Whether the first row gives the rows, columns and entries, as in Matrix Market."""
    if layout.width != 3 or layout.separator not in " \t":
        return False
    is_largest = (grid[:, :2] <= grid[0, :2]).all()
    return bool(is_largest and grid[0, 2] == sum(1 for _ in layout.rows()) - 1)


def _is_evenly_spaced(numbers: np.ndarray) -> bool:
    return len(numbers) > 2 and bool(np.ptp(np.diff(numbers)) == 0)


def _is_corner_of_names(corner: str, grid: np.ndarray) -> bool:
    """Whether a first cell that is no number suggests that its row is a header."""
    left_edge = grid[1:, 0]
    if corner.lower() not in MISSING:
        return not np.isnan(left_edge).any()  # a name above numbers
    # An empty corner is a missing value, unless the first row and column hold names or large ids.
    edges = np.r_[grid[0, 1:], left_edge]
    return not edges.max() <= np.nanmax(2 * grid[1:, 1:], initial=STARS)


def _arff(file: File, text: bytes, start: int) -> TextLayout:
    line = text.count(b"\n", 0, start) + 1
    names = [name.strip(b"'\"").decode() for name in ARFF_NAME.findall(text, 0, start)]
    text = ARFF_COMMENT.sub(rb"\1", text[start:])
    if text.lstrip()[:1] in (b"{", b""):
        raise file.error("this ARFF file is sparse or empty; save it as dense ARFF or LIBSVM", line)
    separator = "," if b"," in text else " "
    quote = "'" if b"'" in text else '"'
    text = b"\n" * (line - 1) + text
    return TextLayout(file, text, separator, quote, line, len(names), TextRow(line, names))


def _with_separator(file: File, text: bytes, gaps: bool) -> TextLayout:
    """The separator that a line "sep=;" declares, or else the first that splits most lines."""
    declared = SEPARATOR_LINE.match(text)
    if declared:
        return TextLayout(file, declared[1] + text[declared.end() :], declared[2].decode())
    lines = [line.decode() for line in islice(filter(bytes.strip, io.BytesIO(text)), SAMPLE_LINES)]
    votes = {sep: sum(_splits_into_data(line, sep) for line in lines) for sep in SEPARATORS}
    # If no separator splits a line, the file has one column or no numbers, and a comma will do.
    separator = next((sep for sep in SEPARATORS if 2 * votes[sep] > max(votes.values())), ",")
    if separator == "\t":
        if _spaces_separate_too(text):
            return TextLayout(file, text, " ")
        has_single_tabs = any("\t" in line.replace("\t\t", "") for line in lines)
        if not (gaps or has_single_tabs):  # pairs of tabs that only line the columns up
            text = text.replace(b"\t\t", b"\t")
    if separator == "::":  # parsers split on one character, and MovieLens quotes nothing
        return TextLayout(file, text.replace(b"::", b"\x1f"), "\x1f", "\x1e")
    return TextLayout(file, text, separator)


def _spaces_separate_too(text: bytes) -> bool:
    """Whether tabs and spaces are mixed as separators, and then give rows of one width."""
    quick_sign = re.search(rb"(?m) (?<=[\d., ] )%s *(\t|$)" % NUMERAL, text)  # a fast first test
    if not (quick_sign and SPACED.search(text)):
        return False
    rows = (line for line in io.BytesIO(text) if b"\t" in line or SPACED.search(line))
    widths = {len(row.split()) for row in rows if row.strip()[:1] not in b"#%"}
    return len(widths) == 1


def _splits_into_data(line: str, separator: str) -> bool:
    try:
        cells = line.split("::") if separator == "::" else next(_splitter([line], separator, '"'))
    except csv.Error:
        return False
    return len(cells) > 1 and any(is_number(cell.strip()) for cell in cells)


def _splitter(lines: Iterable[str], sep: str, quote: str) -> Any:
    if sep == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=sep, quotechar=quote, skipinitialspace=True, strict=True)


def _is_r_header(row: TextRow, data: list[TextRow], text: bytes, width: int) -> bool:
    """Whether a header is one cell short because R's write.table left its row names unnamed."""
    names = [each.cells[0] for each in data]
    is_quoted = text.lstrip().startswith(b'"') and b'\n"' in text[:100_000]
    counted = width > 2 and counts_up(names)
    distinct_text = len(set(names)) == len(names) and not any(map(is_number, names))
    is_short = len(row.cells) == width - 1 and not _is_comment(row)
    return is_short and (is_quoted or counted or distinct_text)


def _is_data(row: TextRow) -> bool:
    is_blank = all(cell.lower() in MISSING for cell in row.cells)
    return not _is_comment(row) and (is_blank or any(map(is_number, row.cells)))


def _is_comment(row: TextRow) -> bool:
    return row.cells[0].partition(" ")[0] in ("#", "%")


def _find_header(layout: TextLayout, rows: list[TextRow], width: int) -> TextRow | None:
    """The header among the rows above the first number. All rows below the header are data."""
    for row in rows:
        if len(row.cells) == width and not _is_comment(row):
            return row
    return rows[-1] if rows and _could_name(rows[-1], width, width, layout) else None


def _is_title(row: TextRow, first_data: TextRow) -> bool:
    """Whether a row above a table without a header can't be a damaged row of that table."""
    numbers = sum(map(is_number, re.split(r"[\s,;|:]+", row.cells[0])))
    is_prose = len(row.cells) == 1 and row.cells[0][:1].isalpha() and numbers < 2
    return _is_comment(row) or (is_prose and is_number(first_data.cells[0]))


def _could_name(row: TextRow, least: int, most: int, layout: TextLayout) -> bool:
    """Whether a row of at least `least` cells could be the header of `most` columns.

    A comment counts only if it looks like the "# a,b,c" of numpy.savetxt, or like "#,a,b".
    """
    is_free_text = (
        layout.separator == " " or len(row.cells) > most or any(map(is_number, row.cells))
    )
    return len(row.cells) >= least and not (_is_comment(row) and is_free_text)


def _doubtful_row(file: File, row: TextRow, more: str = "") -> InputError:
    cause = f"{quoted(' '.join(row.cells))} is neither a full row of data nor clearly a header"
    return file.error(f"{cause}; {MEND}{more}", row.line)


def _is_count(cells: list[str]) -> bool:
    """Whether the cells are the names that pandas gives to unnamed columns: 0,1,2..."""
    return _span(cells) > 1 and cells[0] == "0" and counts_up(cells[: _span(cells)])


def _span(cells: list[str]) -> int:
    """The number of cells, without the empty ones that spreadsheets add on the right."""
    return next((end for end in range(len(cells), 0, -1) if cells[end - 1]), 0)
