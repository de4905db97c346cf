"""Finds how delimited text is laid out: its separator, its header, and where its rows begin."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from statistics import multimode
from typing import Any, NamedTuple

import numpy as np

from problems.data.files import File
from problems.data.text import MISSING, NUMERAL, as_float, counts_up, is_number, quoted
from solvers.core.errors import InputError

# In order of preference: commas and spaces also occur inside cells.
SEPARATORS = ("::", "\t", ";", "|", ",", " ")
SEPARATOR_LINE = re.compile(rb'\A(\s*)"?sep=(.)"?[ \t,;]*$', re.IGNORECASE | re.MULTILINE)
ARFF_DATA = re.compile(rb"(?im)^\s*@data[ \t]*(%.*)?$")
ARFF_NAME = re.compile(rb"""(?im)^\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)""")
ARFF_COMMENT = re.compile(rb"""('[^'\n]*'|"[^"\n]*")|(?:^|[ \t])%.*""", re.MULTILINE)
# A cell between tabs that holds several numbers, unless it may be a single one such as 12 345.
THOUSANDS = rb"[-+]?[1-9]\d{0,2}( \d{3})+([.,]\d*)? *(\t|$)"
SPACED = re.compile(rb"(?m)(^|\t) *+(?!%s)%s( +%s)+ *(\t|$)" % (THOUSANDS, NUMERAL, NUMERAL))
SAMPLE_LINES = 40
LONG_RUN = 8  # so many evenly spaced numbers in a first row are hardly measurements
YEARS, STARS = range(1900, 2101), 5  # and the top of the usual scale of ratings
BANNER = "%%MatrixMarket matrix coordinate real general"
MEND = "mend it, or remove it if it is a title or a note"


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
    remark: str = ""  # if its first row was read as data, but could be a header

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank, each numbered by the line on which it starts."""
        lines = islice(io.BytesIO(self.text), self.first_line - 1, None)
        reader = _splitter(map(bytes.decode, lines), self.separator, self.quote)
        line, width = self.first_line, self.width
        try:
            for raw_cells in reader:
                if any(cells := [cell.strip() for cell in raw_cells]):
                    if width and (len(cells) < width or any(cells[width:])):
                        cause = f"expected {width} cells as in the other rows, found {_span(cells)}"
                        raise self.file.error(f"{cause}; {MEND}", line)
                    yield Row(line, cells[: width or None])
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise self.file.error(f"check the quotes of this row ({error})", line) from None


def detect(file: File, text: bytes, header: bool | None, gaps: bool = False) -> Layout:
    """With `gaps`, empty cells are part of the table even where they fill a column."""
    if b"@relation" in text[:200_000].lower() and (data := ARFF_DATA.search(text)):
        return _arff(file, text, data.end())
    layout = _with_separator(file, text, gaps)
    sample = list(islice(layout.rows(), SAMPLE_LINES))
    start = next((index for index, row in enumerate(sample) if _is_data(row)), None)
    if start is None:
        raise file.error("found no rows with numbers" if sample else "the file is empty")
    length = max(multimode(len(row.cells) for row in sample[start:]))
    corner, *others = sample[start].cells
    is_named = start and _could_name(sample[start - 1], length - 1, length, layout)
    if declared := not is_named if header else header is None and not corner and _is_count(others):
        start += 1
    above, rows = sample[:start], sample[start:]
    if not rows:
        raise file.error("there are no rows below the header")

    layout = replace(layout, first_line=rows[0].line)
    if (width := max(_span(row.cells[:length]) for row in rows)) < length:
        width = max(_span(row.cells[:length]) for row in layout.rows())
    above = [Row(row.line, row.cells[: _span(row.cells)]) for row in above]
    if above and _is_r_header(above[-1], rows, text, width):
        above[-1].cells.insert(0, "")
    if not (names := above[-1] if declared else _find_header(layout, above, rows[0], width)):
        layout = replace(layout, width=length if gaps else width)
        return _check_first_row(layout, rows) if header is None and len(rows) > 1 else layout
    if declared and len(names.cells) > length:
        raise _doubtful_row(file, names)
    if header is None and not declared and all(cell[:1].isdigit() for cell in names.cells):
        raise _doubtful_row(file, names, ", or set problem.header=true")
    if header is False:
        return replace(layout, first_line=names.line, width=width)
    names.cells.extend([""] * (width - len(names.cells)))
    return replace(layout, width=len(names.cells), header=names)


def _check_first_row(layout: Layout, rows: list[Row]) -> Layout:
    """Refuse a row of numbers that is more likely to describe the data than to be part of it."""
    first, width = rows[0].cells[: layout.width], layout.width
    grid = np.array([[*map(as_float, (row.cells + [""] * width)[:width])] for row in rows])
    advice = "set problem.header=true to skip it, or false to keep it"
    is_largest = width == 3 and layout.separator in " \t" and (grid[:, :2] <= grid[0, :2]).all()
    if is_largest and grid[0, 2] == sum(1 for _ in layout.rows()) - 1:
        cause = f"this may be a size line; put '{BANNER}' above it, or {advice}"
        raise layout.file.error(cause, layout.first_line)
    has_corner = not is_number(first[0]) and len({row.cells[0] for row in rows}) == len(rows)
    top, body = grid[0, int(has_corner) :], grid[1:, int(has_corner) :]
    if len(set(top)) < max(2, len(top)) or np.isnan(top).any():
        return layout
    even, also_even = (len(top) > 2 and np.ptp(np.diff(row)) == 0 for row in (top, body[0]))
    if not has_corner:  # pandas writes 0,1,2 above 0.5,1.0,2.5
        doubt = _is_count(first) and all(re.search("[.,]", cell) for cell in rows[1].cells[:2])
    elif first[0].lower() not in MISSING:
        doubt = not np.isnan(grid[1:, 0]).any()  # a name above numbers
    else:  # a missing first value, unless the edges hold names, or ids far above the values
        doubt = not np.r_[top, grid[1:, 0]].max() <= np.nanmax(2 * body, initial=STARS)
    is_run = even and not also_even and (has_corner or width >= LONG_RUN)
    cause = f"the row {quoted(' '.join(first))} may be a header; {advice}"
    if doubt or is_run or (np.isin(top, YEARS).all() and not np.isin(body[0], YEARS).all()):
        raise layout.file.error(cause, layout.first_line)
    return replace(layout, remark=cause) if even or _is_count(first) else layout


def _arff(file: File, text: bytes, start: int) -> Layout:
    line = text.count(b"\n", 0, start) + 1
    names = [name.strip(b"'\"").decode() for name in ARFF_NAME.findall(text, 0, start)]
    text = ARFF_COMMENT.sub(rb"\1", text[start:])
    if text.lstrip()[:1] in (b"{", b""):
        raise file.error("this ARFF file is sparse or empty; save it as dense ARFF or LIBSVM", line)
    separator, quote = "," if b"," in text else " ", "'" if b"'" in text else '"'
    text = b"\n" * (line - 1) + text
    return Layout(file, text, separator, quote, line, len(names), Row(line, names))


def _with_separator(file: File, text: bytes, gaps: bool) -> Layout:
    if declared := SEPARATOR_LINE.match(text):
        return Layout(file, declared[1] + text[declared.end() :], declared[2].decode())
    lines = [line.decode() for line in islice(filter(bytes.strip, io.BytesIO(text)), SAMPLE_LINES)]
    votes = {sep: sum(_splits_into_data(line, sep) for line in lines) for sep in SEPARATORS}
    # With no vote at all there is one column, or no number to go by.
    separator = next((sep for sep in SEPARATORS if 2 * votes[sep] > max(votes.values())), ",")
    if separator == "\t" and _spaces_separate_too(text):
        return Layout(file, text, " ")
    if separator == "\t" and not (gaps or any("\t" in line.replace("\t\t", "") for line in lines)):
        text = text.replace(b"\t\t", b"\t")
    if separator == "::":  # parsers split on one character, and MovieLens quotes nothing
        return Layout(file, text.replace(b"::", b"\x1f"), "\x1f", "\x1e")
    return Layout(file, text, separator)


def _spaces_separate_too(text: bytes) -> bool:
    """Whether spaces part numbers between the tabs, and the two together give rows of one width."""
    if not (re.search(rb"(?m) (?<=[\d., ] )%s *(\t|$)" % NUMERAL, text) and SPACED.search(text)):
        return False  # the first search only saves time
    rows = (line for line in io.BytesIO(text) if b"\t" in line or SPACED.search(line))
    return len({len(row.split()) for row in rows if row.strip()[:1] not in b"#%"}) == 1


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


def _is_r_header(row: Row, data: list[Row], text: bytes, width: int) -> bool:
    """R's write.table puts no name over its row names."""
    names = [each.cells[0] for each in data]
    is_quoted = text.lstrip().startswith(b'"') and b'\n"' in text[:100_000]
    counted = width > 2 and counts_up(names)
    distinct_text = len(set(names)) == len(names) and not any(map(is_number, names))
    is_short = len(row.cells) == width - 1 and not _is_comment(row)
    return is_short and (is_quoted or counted or distinct_text)


def _is_data(row: Row) -> bool:
    is_blank = all(cell.lower() in MISSING for cell in row.cells)
    return not _is_comment(row) and (is_blank or any(map(is_number, row.cells)))


def _is_comment(row: Row) -> bool:
    return row.cells[0].partition(" ")[0] in ("#", "%")


def _find_header(layout: Layout, rows: list[Row], first_data: Row, width: int) -> Row | None:
    """The header among the rows above the data. The others must be titles beyond doubt."""
    header = rows.pop() if rows and _could_name(rows[-1], width, width, layout) else None
    for row, following in pairwise([*rows, header or first_data]):
        if _is_comment(row):
            continue
        # A full row of names is the header, so whatever follows it has to be data.
        if len(row.cells) == width and following is not first_data:
            raise _doubtful_row(layout.file, following)
        # Prose cannot be a damaged copy of a row of data.
        numbers = sum(map(is_number, re.split(r"[\s,;|:]+", row.cells[0])))
        is_prose = len(row.cells) == 1 and row.cells[0][:1].isalpha() and numbers < 2
        if header is None and not (is_prose and is_number(first_data.cells[0])):
            raise _doubtful_row(layout.file, row)
    return header


def _could_name(row: Row, least: int, most: int, layout: Layout) -> bool:
    """Of comments, only the "# a,b,c" of numpy.savetxt, or "#,a,b" above numbered rows."""
    is_free = layout.separator == " " or len(row.cells) > most or any(map(is_number, row.cells))
    return len(row.cells) >= least and not (_is_comment(row) and is_free)


def _doubtful_row(file: File, row: Row, more: str = "") -> InputError:
    cause = f"{quoted(' '.join(row.cells))} is neither a full row of data nor clearly a header"
    return file.error(f"{cause}; {MEND}{more}", row.line)


def _is_count(cells: list[str]) -> bool:
    """Whether the cells are the names that pandas gives to unnamed columns: 0,1,2..."""
    return _span(cells) > 1 and cells[0] == "0" and counts_up(cells[: _span(cells)])


def _span(cells: list[str]) -> int:
    """Their number, without the empty ones that spreadsheets add on the right."""
    return next((end for end in range(len(cells), 0, -1) if cells[end - 1]), 0)
