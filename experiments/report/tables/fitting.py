"""Cutting a table into pieces that fit a page of LaTeX's article, by an estimate of their size."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.report.text import EXPLICIT_LATEX

NUMBER = re.compile(
    r"(?P<sign>-?)(?P<whole>\d+)(?P<fraction>\.\d+)?(?:e(?P<exponent>[-+]?\d+))?(?P<percent>%?)"
)
# Widths are in points, and those of text are in Computer Modern at 9 pt, as tables are set.
MOST_SHRINKING = 1.28  # from 9 pt to 7 pt; our estimates of widths err on the wide side
BETWEEN_COLUMNS = 10
WIDEST_TEXT = 200  # a longer label is broken into lines
WIDTHS = {
    **dict.fromkeys("fijlrt.,:;'!|()[]- ", 3.2),
    **dict.fromkeys("mw%&=+±×@#<>", 7.4),
    **dict.fromkeys("ABCDEFGHJKLMNOPQRSTUVWXYZ", 6.8),
}
USUAL_WIDTH = 4.7
POWER_OF_TEN = 10  # how much wider 1e5 gets when it is set as a power of ten
MINUS = 4  # how much wider a minus is than a hyphen
# LaTeX's article has lines of 345 pt, or of 229 pt if it has two columns.
LINE_WIDTH, COLUMN_WIDTH = 345, 229
# Heights are in a table's lines, which are 11 pt apart.
PAGE_LINES = 48  # a page has 50, but our estimates are rough
HEADER_LINES = 5  # a piece's caption, column heads and rules, and the space after it
FEWEST_LINES = 20  # a float gets this many, however long the notes are


def text_width(text: str) -> float:
    """The text's width in points. We assume that three characters of explicit LaTeX print one."""
    pieces = EXPLICIT_LATEX.split(text)
    plain, raw = "".join(pieces[::2]), "".join(pieces[1::2])
    return sum(WIDTHS.get(each, USUAL_WIDTH) for each in plain) + USUAL_WIDTH * len(raw) / 3


def width(sheet: Sheet) -> float:
    """The width in points of the sheet's tabular, before any shrinking."""
    columns = [
        BETWEEN_COLUMNS + max(_cell_width(Cell(name)), _column_width(cells))
        for (_, name), cells in zip(sheet.columns, zip(*sheet.rows, strict=True), strict=True)
    ]
    total, first = 0.0, 0
    for group, members in sheet.groups():
        heading = BETWEEN_COLUMNS + _cell_width(Cell(group))
        total += max(heading, sum(columns[first : first + len(members)]))
        first += len(members)
    return total


def _column_width(cells: Sequence[Cell]) -> float:
    """Decimal points are aligned, so a column of 120 and 0.0436 is as wide as 120.0436."""
    numbers = [match for match in map(lone_number, cells) if match and not match["exponent"]]
    whole = max((text_width(match["sign"] + match["whole"]) for match in numbers), default=0)
    fraction = max((text_width(match["fraction"] or "") for match in numbers), default=0)
    return max(whole + fraction, *map(_cell_width, cells))


def lone_number(cell: Cell) -> re.Match[str] | None:
    """The sign, digits and exponent of a cell's number, or None if the cell holds anything else."""
    return NUMBER.fullmatch(cell.value) if cell.is_number and not cell.tally else None


def _cell_width(cell: Cell) -> float:
    if cell.is_number:
        text = cell.value if lone_number(cell) else cell.text  # its marks take no room
        return text_width(text) + POWER_OF_TEN * text.count("e") + MINUS * text.count("-")
    return min(text_width(cell.text), WIDEST_TEXT)


def needs_both_columns(document: Document) -> bool:
    """Whether a table would shrink too far in one column of a page that has two."""
    return any(width(sheet) > MOST_SHRINKING * COLUMN_WIDTH for sheet in document.sheets)


def pieces(sheet: Sheet) -> list[Sheet]:
    """The sheet's columns in as few pieces as fit. A group is cut only if it is too wide alone."""

    def fits(indices: list[int]) -> bool:
        return width(sheet.with_columns(indices)) <= MOST_SHRINKING * LINE_WIDTH

    def even_parts(indices: list[int]) -> list[list[int]]:
        for count in range(1, len(indices)):
            size = math.ceil(len(indices) / count)
            parts = [indices[start : start + size] for start in range(0, len(indices), size)]
            if all(map(fits, parts)):
                return parts
        return [[index] for index in indices]

    packed: list[list[int]] = []
    others = range(sheet.labels, len(sheet.columns))
    for _, members in groupby(others, key=lambda index: sheet.columns[index][0]):
        for part in even_parts(list(members)):
            if packed and fits([*packed[-1], *part]):
                packed[-1] += part
            else:
                packed.append(part)
    return [sheet.with_columns(indices) for indices in packed]


def floats(document: Document) -> list[list[Sheet]]:
    """The pieces of a table's sheets, stacked in as few floats as fit on a page each."""
    line = LINE_WIDTH if needs_both_columns(document) else COLUMN_WIDTH
    prose = " ".join([document.title, *document.notes])
    room = max(PAGE_LINES - math.ceil(text_width(prose) / line), FEWEST_LINES)
    stacks: list[list[Sheet]] = []
    for sheet in document.sheets:
        for part in _cut_to_height(sheet, room):
            for piece in pieces(part):
                if stacks and sum(map(_height, [*stacks[-1], piece])) <= room:
                    stacks[-1].append(piece)
                else:
                    stacks.append([piece])
    return stacks


def _cut_to_height(sheet: Sheet, room: int) -> Iterator[Sheet]:
    """Parts with about as many rows each. The number is even, as rows may come in pairs."""
    count = math.ceil((_height(sheet) - HEADER_LINES) / (room - HEADER_LINES - 1))
    size = 2 * math.ceil(len(sheet.rows) / count / 2)
    for start in range(0, len(sheet.rows), size):
        yield replace(sheet, rows=sheet.rows[start : start + size])


def _height(sheet: Sheet) -> int:
    longest_texts = (max(text_width(cell.text) for cell in row) for row in sheet.rows)
    return HEADER_LINES + sum(1 + int(length // WIDEST_TEXT) for length in longest_texts)
