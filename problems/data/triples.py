"""Reads a table of (user, item, rating), and refuses tables that only look like one."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

import numpy as np

from problems.data.columns import LONG_COUNT, ColumnList, find_column, positions
from problems.data.dialect import LONG_RUN, SAMPLE_LINES, STARS, YEARS, TextLayout
from problems.data.files import File
from problems.data.tables import DataTable
from problems.data.text import NUMBER, as_float, as_it_looks, counts_up, is_number, quoted

COLUMN_NAMES = (
    ("userid", "user", "uid", "username", "customerid", "customer", "reviewerid", "row"),
    ("itemid", "movieid", "item", "movie", "iid", "productid", "product", "bookid", "column"),
    ("rating", "ratings", "score", "stars", "value"),
)
ADVICE = (
    "set problem.fields to the user, the item and the rating, such as [1,2,3], or for a matrix "
    "set problem.missing to its mark, such as 0 or nan"
)


@dataclass(frozen=True)
class Ratings:
    """The known entries of a matrix with a row for each user and a column for each item.

    Parameters
    ----------
    rows, columns, values
        Arrays with an entry for each rating. Rows and columns count from 0.
    shape
        The numbers of users and of items.
    users, items
        The ids of the rows and columns as the file spells them, or None if they are 1, 2, 3 and so
        on.
    """

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    shape: tuple[int, int]
    users: list[str] | None = None
    items: list[str] | None = None


def read_triples(
    table: DataTable, used: list[int], guessed: bool, gaps: bool
) -> tuple[Ratings, str]:
    if guessed and (doubt := _other_reading(table, used)):
        raise table.error(f"{doubt}; {ADVICE}")
    values = table.numbers(used[2:], missing=gaps).ravel()
    (rows, users), (columns, items) = _ranks(table, used[0], "user"), _ranks(table, used[1], "item")
    roles = "users in {}, items in {}, ratings in {}".format(*(table.describe([at]) for at in used))
    return Ratings(rows, columns, values, (len(users), len(items)), users, items), roles


def _ranks(table: DataTable, column: int, role: str) -> tuple[np.ndarray, list[str]]:
    """The rank of each row's id, and the ids in order. They sort as numbers if all are integers."""
    table.check_names(column, role)
    codes, ids = table.names(column)
    integers = [_as_integer(name) for name in ids]
    if 0 < 2 * integers.count(None) < len(ids):
        code = integers.index(None)
        odd = f"{quoted(ids[code])} on line {table.line(np.argmax(codes == code))}"
        remark = f"{role} ids are ordered as text, because {odd} is not an integer"
        table.file.remarks.append(remark)
    keys = [*map(as_it_looks, ids)] if None in integers else integers
    _, firsts, ranks = np.unique(np.array(keys, object), return_index=True, return_inverse=True)
    for later in np.flatnonzero(firsts[ranks] != np.arange(len(ids))):
        first = firsts[ranks[later]]
        earlier = f"{quoted(ids[first])} of line {table.line(np.argmax(codes == first))}"
        cause = f"{role} {quoted(ids[later])} may be {earlier}; spell them alike, or rename one"
        raise table.error(cause, np.argmax(codes == later))
    return ranks[codes], [ids[code] for code in firsts]


def _as_integer(name: str) -> Decimal | None:
    """The exact value of an id such as 7, or 7.0 and 7e3 as programs re-save whole numbers."""
    # A longer exponent belongs to a hexadecimal id such as 52e81907.
    if not NUMBER.fullmatch(name) or len(name.lower().partition("e")[2]) > 3:
        return None
    value = Decimal(name.replace(",", "."))
    return value if value == value.to_integral_value() else None


def named_columns(layout: TextLayout) -> list[int | None]:
    titles = layout.header.cells if layout.header else []
    return [find_column(layout.file, titles, synonyms) for synonyms in COLUMN_NAMES]


def find_fields(file: File, layout: TextLayout | np.ndarray, fields: ColumnList) -> list[int]:
    """The columns of the user, the item and the rating: as set, by name, or else by position."""
    names = layout.header.cells if isinstance(layout, TextLayout) and layout.header else []
    if fields is not None or not isinstance(layout, TextLayout):
        width = layout.width if isinstance(layout, TextLayout) else layout.shape[1]
        if len(set(used := [*positions(file, names, width, fields)])) != 3 or len(used) != 3:
            raise file.error(f"the columns are not settled; {ADVICE}")
        return used
    available = list(range(names[:1] in ([""], ["Unnamed: 0"]), layout.width))
    if len(available) < 3:
        cause = f"expected the 3 columns user, item, rating, found {len(available)}"
        raise file.error(f"{cause}; for a matrix set problem.missing", layout.first_line)
    named = named_columns(layout)
    found = [column for column in named if column is not None]
    if not layout.header or len(found) == 3:
        return found or available[:3]
    available = [at for at in available if not re.match("(?i)_*(time|date)", names[at])]
    in_order = len(available) == 3 and all(named[k] in (None, available[k]) for k in range(3))
    # Among text ids, unknown names could as well be a first row with a damaged rating.
    has_numeric_ids = all(is_number(next(layout.rows()).cells[at]) for at in available[:2])
    if in_order and (has_numeric_ids or len(found) == 2 or named[2] is not None):
        return available
    cause = f"cannot tell the columns from {quoted(','.join(names))}"
    raise file.error(f"{cause}; mend the rating if this is data, or {ADVICE}", layout.header.line)


def _other_reading(table: DataTable, used: list[int]) -> str:
    """Why a table without the usual column names may hold no triples, or else an empty text."""
    if not (layout := table.layout) or (named := named_columns(layout))[1:] != [None, None]:
        return ""
    users, items = (np.array([*map(as_float, table.names(at)[1])]) for at in used[:2])
    rows = np.array([[*map(as_float, row.cells)] for row in islice(layout.rows(), SAMPLE_LINES)])
    top = np.nanmax(1.5 * np.abs(rows[:, used[2]]), initial=STARS)  # above any likely rating
    is_telling = table.height >= LONG_COUNT or named[0] == 0 or counts_up(table.names(0)[1])
    once_each, fourth = len(users) == table.height > 2 and is_telling, rows[:, 3:4].ravel()
    if table.header:
        return "this may be a matrix with a row per user" if once_each and all(items <= top) else ""
    if np.isnan(fourth).all() or all((fourth == 0) | (fourth >= YEARS[0])):  # a text or a time
        return ""
    if once_each:
        return "no user occurs twice, so the first column may be an index"
    ids = np.r_[users, items]
    is_matrix = table.width > LONG_RUN or any(ids % 1 > 0) or all(np.r_[ids, fourth] <= top)
    return f"these {table.width} columns may be a matrix of ratings" if is_matrix else ""
