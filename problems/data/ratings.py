"""Reads (user, item, rating) triples as the known entries of a matrix."""

from __future__ import annotations

from array import array
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from problems.data.download import fetch
from problems.data.files import File, only_table, open_files
from problems.data.real_sets import MOVIELENS, MOVIELENS_MEMBER, read_movielens
from problems.data.tables import Table, read_table
from problems.data.text import check_name, is_number, quoted
from problems.memory import WORKING_COPIES, check_memory

RATING_FILES = ("u.data", "ratings.dat", "ratings.csv", MOVIELENS_MEMBER)
COLUMN_NAMES = (
    ("userid", "user", "uid", "username", "customerid", "customer", "reviewerid", "row"),
    ("itemid", "movieid", "item", "movie", "iid", "productid", "product", "bookid", "column"),
    ("rating", "ratings", "score", "stars", "value"),
)


@dataclass(frozen=True)
class Ratings:
    """The known entries of a users x items matrix, sorted by row and then by column."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    shape: tuple[int, int]


def load_ratings(path: str | None) -> Ratings:
    """The ratings in a file, folder or zip, or MovieLens 100K for None."""
    if path is None:
        users, items, values = read_movielens(fetch(MOVIELENS)).T
        return _sorted_ratings(users - 1, items - 1, values)
    with open_files(path) as files:
        known = [file for file in files if file.basename in RATING_FILES]
        file = only_table(path, known or files, "ratings (u.data, ratings.dat or a CSV file)")
        return _read_ratings(read_table(file))


class _Ids:
    """The distinct ids of one column, numbered in order of appearance."""

    def __init__(self, file: File, role: str) -> None:
        self._file, self._role = file, role
        self.codes: dict[str, int] = {}
        self._first_lines: list[int] = []

    def add(self, line: int, cell: str) -> None:
        check_name(self._file, line, self._role, cell)
        self.codes[cell] = len(self.codes)
        self._first_lines.append(line)

    def ranks(self) -> np.ndarray:
        """For each code, the place of its id in numeric order, or else in text order."""
        ids = list(self.codes)
        keys = self._sort_keys()
        _, firsts, ranks = np.unique(np.array(keys, object), return_index=True, return_inverse=True)
        for code, first in enumerate(firsts[ranks]):
            if code != first:
                raise self._file.error(
                    f"{self._role} {quoted(ids[code])} may be {quoted(ids[first])} of line "
                    f"{self._first_lines[first]}; spell them alike, or rename one",
                    self._first_lines[code],
                )
        return ranks

    def _sort_keys(self) -> list[Decimal | None] | list[str]:
        integers = [_as_integer(name) for name in self.codes]
        text_count = integers.count(None)
        if text_count == 0:
            return integers
        if 2 * text_count < len(integers):
            code = integers.index(None)
            self._file.note(
                f"{self._role} ids are ordered as text, because {quoted(list(self.codes)[code])} "
                f"on line {self._first_lines[code]} is not an integer"
            )
        return [name.casefold() for name in self.codes]


def _as_integer(name: str) -> Decimal | None:
    """The exact value of an id such as 7, or 7.0 and 7e3 as programs re-save whole numbers."""
    # A longer exponent belongs to a hexadecimal id such as 52e81907.
    if not is_number(name) or len(name.lower().partition("e")[2]) > 3:
        return None
    value = Decimal(name.replace(",", "."))
    return value if value == value.to_integral_value() else None


def _read_ratings(table: Table) -> Ratings:
    file = table.file
    user_column, item_column, rating_column = _find_columns(table)
    users, items = _Ids(file, "user"), _Ids(file, "item")
    entries, values = array("q"), array("d")
    for line, cells in table.rows:
        user, item = cells[user_column], cells[item_column]
        for ids, cell in ((users, user), (items, item)):
            if cell not in ids.codes:
                ids.add(line, cell)
                height, width = len(users.codes), len(items.codes)
                check_memory(
                    f"{file.name}: a dense matrix of the {height:,} users and {width:,} items "
                    f"up to line {line} alone",
                    WORKING_COPIES * height * width,
                )
        entries.extend((line, users.codes[user], items.codes[item]))
        values.append(table.numbers.read(line, cells[rating_column]))
    table.numbers.check_unambiguous()

    lines, user_codes, item_codes = np.asarray(entries).reshape(-1, 3).T
    positions = user_codes * len(items.codes) + item_codes
    _, firsts, inverse = np.unique(positions, return_index=True, return_inverse=True)
    if len(firsts) < len(positions):
        repeat = np.flatnonzero(firsts[inverse] != np.arange(len(positions)))[0]
        user, item = list(users.codes)[user_codes[repeat]], list(items.codes)[item_codes[repeat]]
        raise file.error(
            f"duplicate rating: user {quoted(user)} already rated item {quoted(item)} "
            f"on line {lines[firsts[inverse[repeat]]]}",
            lines[repeat],
        )
    return _sorted_ratings(users.ranks()[user_codes], items.ranks()[item_codes], np.asarray(values))


def _find_columns(table: Table) -> list[int]:
    """The columns of the user, the item and the rating: by name, or else by position."""
    available = list(table.value_columns)
    if len(available) < 3:
        cause = f"expected the 3 columns user, item, rating, found {len(available)}"
        raise table.file.error(cause, table.first_row.line)
    if table.header is None:
        return available[:3]
    named = [table.find_column(synonyms) for synonyms in COLUMN_NAMES]
    found = [column for column in named if column is not None]
    if len(found) == 3:
        return found

    names = table.names
    available = [column for column in available if not names[column].startswith(("time", "date"))]
    in_order = len(available) == 3 and all(
        column in (None, expected) for column, expected in zip(named, available, strict=True)
    )
    # Among text ids, unknown names could as well be a first row with a damaged rating.
    has_numeric_ids = all(is_number(table.first_row.cells[column]) for column in available[:2])
    if in_order and (has_numeric_ids or len(found) == 2 or named[2] is not None):
        return available
    raise table.file.error(
        f"cannot tell the columns from {quoted(','.join(table.header.cells))}; name them user, "
        "item and rating, or mend the rating if this row is data",
        table.header.line,
    )


def _sorted_ratings(rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> Ratings:
    order = np.lexsort((columns, rows))
    shape = (int(rows.max()) + 1, int(columns.max()) + 1)
    return Ratings(rows[order], columns[order], values[order].astype(np.float64), shape)
