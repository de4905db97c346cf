"""Reads a table of (user, item, rating), and refuses tables that only look like one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

import numpy as np

from problems.data.columns import Columns, find_column, positions
from problems.data.dialect import SAMPLE_LINES, Layout
from problems.data.files import File
from problems.data.tables import Table
from problems.data.text import counts_up, is_number, quoted
from problems.memory import WORKING_COPIES, check_memory, memory_limit
from solvers.core.errors import InputError

COLUMN_NAMES = (
    ("userid", "user", "uid", "username", "customerid", "customer", "reviewerid", "row"),
    ("itemid", "movieid", "item", "movie", "iid", "productid", "product", "bookid", "column"),
    ("rating", "ratings", "score", "stars", "value"),
)
ADVICE = (
    "set problem.fields to the user, the item and the rating, such as [1,2,3], or for a matrix "
    "set problem.missing to its mark"
)
EARLIEST_TIMESTAMP = 1e7


class Entries(NamedTuple):
    """In the order of the file, repeats included."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    shape: tuple[int, ...]
    facts: Sequence[str] = ()
    repeated: Callable[[int, int], InputError | None] = lambda first, second: None


def read_triples(
    file: File, source: Layout | np.ndarray, fields: Columns, header_is_known: bool, choice: str
) -> Entries:
    layout = source if isinstance(source, Layout) else None
    names = layout.header.cells if layout and layout.header else []
    if layout and fields is None:
        used = _find_columns(layout, names)
    else:
        count = source.width if isinstance(source, Layout) else source.shape[1]
        if len(set(used := positions(file, names, count, fields))) != 3:
            raise file.error(f"{ADVICE}; got {fields!r}")
    table = Table(file, source, ids=used[:2])
    (users, user_ids), (items, item_ids) = (table.names(at) for at in used[:2])
    if WORKING_COPIES * len(user_ids) * len(item_ids) > memory_limit():
        height, width = (
            np.maximum.accumulate(codes) + 1 for codes in (users, np.r_[0, items[:-1]])
        )
        row = np.argmax(WORKING_COPIES * height * width > memory_limit())
        check_memory(
            f"{file.name}: a dense matrix of the {height[row]:,} users and {width[row]:,} items "
            f"in its first {row + 1:,} ratings alone",
            WORKING_COPIES * height[row] * width[row],
        )
    values = table.numbers(used[2:]).ravel()
    (rows, user_note), (ranks, item_note) = (
        _ranks(table, used[0], "user"),
        _ranks(table, used[1], "item"),
    )
    largest = rows[0] == len(user_ids) - 1 and ranks[0] == len(item_ids) - 1
    if layout and not (names or header_is_known) and largest and values[0] == len(values) - 1:
        raise table.error(
            "this may be a size line; set problem.header=true to skip it, or false to keep it"
        )

    def repeated(first: int, second: int) -> InputError:
        user, item = quoted(user_ids[users[first]]), quoted(item_ids[items[first]])
        cause = f"user {user} already rated item {item} on line {table.line(first)}"
        return table.error(f"duplicate rating: {cause}", second)

    roles = ", ".join(
        f"{role} in {table.describe([at])}"
        for role, at in zip(("users", "items", "ratings"), used, strict=True)
    )
    facts = choice, roles, table.left_out(used), user_note, item_note
    return Entries(rows[users], ranks[items], values, (len(rows), len(ranks)), facts, repeated)


def _ranks(table: Table, column: int, role: str) -> tuple[np.ndarray, str]:
    """For each distinct id its place in numeric order, or else in text order; and a remark."""
    codes, ids = table.names(column, role)

    def line(code: int | np.integer) -> int:
        return table.line(int(np.argmax(codes == code)))

    integers, remark = [_as_integer(name) for name in ids], ""
    if 0 < 2 * integers.count(None) < len(ids):
        odd = integers.index(None)
        remark = f"{role} ids are ordered as text, because {quoted(ids[odd])} on line "
        remark += f"{line(odd)} is not an integer"
    keys = [name.casefold() for name in ids] if None in integers else integers
    _, firsts, ranks = np.unique(np.array(keys, object), return_index=True, return_inverse=True)
    for code in np.flatnonzero(firsts[ranks] != np.arange(len(ids))):
        first = firsts[ranks[code]]
        cause = f"{role} {quoted(ids[code])} may be {quoted(ids[first])} of line {line(first)}"
        raise table.file.error(f"{cause}; spell them alike, or rename one", line(code))
    return ranks, remark


def _as_integer(name: str) -> Decimal | None:
    """The exact value of an id such as 7, or 7.0 and 7e3 as programs re-save whole numbers."""
    if name.isascii() and name.isdigit():
        return Decimal(name)
    # A longer exponent belongs to a hexadecimal id such as 52e81907.
    if not is_number(name) or len(name.lower().partition("e")[2]) > 3:
        return None
    value = Decimal(name.replace(",", "."))
    return value if value == value.to_integral_value() else None


def _find_columns(layout: Layout, names: list[str]) -> list[int]:
    """The columns of the user, the item and the rating: by name, or else by position."""
    file, available = layout.file, list(range(names[:1] in ([""], ["Unnamed: 0"]), layout.width))
    if len(available) < 3:
        raise file.error(
            f"expected the 3 columns user, item, rating, found {len(available)}", layout.first_line
        )
    if not layout.header:
        if layout.width > 3 and (doubt := _other_reading(layout)):
            raise file.error(f"{doubt}; {ADVICE}", layout.first_line)
        return available[:3]
    named = [find_column(file, names, synonyms) for synonyms in COLUMN_NAMES]
    if len(found := [column for column in named if column is not None]) == 3:
        return found
    available = [
        at for at in available if not names[at].lower().lstrip("_").startswith(("time", "date"))
    ]
    in_order = len(available) == 3 and all(
        at in (None, place) for at, place in zip(named, available, strict=True)
    )
    # Among text ids, unknown names could as well be a first row with a damaged rating.
    has_numeric_ids = all(is_number(next(layout.rows()).cells[at]) for at in available[:2])
    if in_order and (has_numeric_ids or len(found) == 2 or named[2] is not None):
        return available
    cause = f"cannot tell the columns from {quoted(','.join(names))}"
    raise file.error(f"{cause}; mend the rating if this is data, or {ADVICE}", layout.header.line)


def _other_reading(layout: Layout) -> str:
    """What else more than three unnamed columns could be, unless the fourth is a time or text."""
    rows = [row.cells for row in islice(layout.rows(), SAMPLE_LINES)]
    sizes = [
        [abs(float(cell.replace(",", "."))) for cell in cells if is_number(cell)]
        for cells in zip(*rows, strict=True)
    ]
    if not sizes[3] or min(sizes[3]) >= EARLIEST_TIMESTAMP:
        return ""
    if len(rows) > 2 and counts_up([cells[0] for cells in rows]):
        return "the first column counts the rows, and may be an index"
    # Items that range no further than the ratings do are ratings too.
    if layout.width > 8 or (sizes[1] and max(sizes[1]) <= 1.5 * max(sizes[2] + sizes[3])):
        return f"these {layout.width} columns may be a matrix of ratings"
    return ""
