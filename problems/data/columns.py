"""Finds a table's columns by name or position, and tells its data from ids and totals."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from problems.data.files import File
from problems.data.tables import DataTable
from problems.data.text import NUMBER, as_float, counts_up, quoted

ID_NAME = re.compile(
    r"(?i:(.*[\W_])?id([\W_]number)?|row[_.]?names?|unnamed: 0[.\d]*)|.*[a-z]I[dD]"
)
INDEX_NAME = re.compile(r"(?i)index|#|unnamed: \d+")
TOTAL_NAME = re.compile(r"(?i)((grand|sub)\W?)?totals?\b.*|sum|all|overall|mean|average")
LONG_COUNT = 6  # a column that counts 1, 2, 3... over this many rows is probably an index
PRINTED_ERROR = 5e-3  # the relative error of a total that is rounded to three digits

Column = str | int  # a name or a position, where 1 is the first and -1 the last
ColumnList = Column | Sequence[Column] | None


def positions(file: File, names: list[str], width: int, columns: ColumnList) -> Iterator[int]:
    """The indices of the columns that a setting names."""
    for column in [columns] if isinstance(columns, str | int) else columns or ():
        if type(column) is int and 1 <= abs(column) <= width:
            yield column - 1 if column > 0 else width + column
        elif names.count(str(column)) == 1:
            yield names.index(str(column))
        elif (found := find_column(file, names, [str(column)])) is not None:
            yield found
        else:
            known = f"; their names are {quoted(', '.join(names))}" if names else ", without names"
            raise file.error(f"there is no column {column!r}: they count from 1 to {width}{known}")


def find_column(file: File, names: list[str], synonyms: Iterable[str]) -> int | None:
    """The column named by the earliest synonym. "User ID" and "user_id:token" are "userid"."""
    plain = [re.sub(r":.*|[\W_]", "", name).lower() for name in names]
    for synonym in synonyms:
        wanted = re.sub(r"[\W_]", "", synonym).lower()
        if plain.count(wanted) > 1:
            raise file.error(f"the header has more than one column named '{synonym}'; rename one")
        if wanted in plain:
            return plain.index(wanted)
    return None


def value_columns(
    table: DataTable, drop: ColumnList, keep: int = -1, strict: bool = True
) -> list[int]:
    """The columns that hold data: all but row names, ids and `drop`. drop=[] keeps the ids.

    The column `keep` always stays. With `strict`, a column that counts the rows is refused.
    """
    titles = table.titles
    table.dropped = set(positions(table.file, titles, table.width, drop))
    seeks_ids = drop is None or bool(table.dropped)
    left_out = table.dropped | {at for at in range(len(titles)) if seeks_ids and _is_id(table, at)}
    if titles[1:] and (titles[0] in ("", "Unnamed: 0") or holds_names(table, 0)):
        left_out.add(0)
    empty = {at for at, title in enumerate(titles) if not title and table.names(at)[1] == [""]}
    if not (columns := sorted(set(range(table.width)) - (left_out - {keep}) - empty)):
        raise table.error("no column of values is left")
    first = next((at for at in columns if at != keep), columns[0])
    cells = table.names(first)[1]
    is_shuffled = {*cells} == {*map(str, range(len(cells)))}  # as pandas leaves its index
    if seeks_ids and len(cells) == table.height >= LONG_COUNT and (counts_up(cells) or is_shuffled):
        doubt = f"{table.describe([first])} counts the rows, and may be an index"
        advice = f"{doubt}; {table.dropping([first])}"
        table.file.remarks.append(advice)
        if strict:
            raise table.error(advice if drop else f"{advice}, or problem.drop=[] to keep it")
    return columns


def holds_names(table: DataTable, column: int) -> bool:
    """Whether every row has a name of its own there. $1,200 and 5% are numbers, not names."""
    cells = table.names(column)[1]
    bare = (re.sub(r"[\s$€£%',]", "", cell) for cell in cells)
    return len(cells) == table.height and not any(map(NUMBER.fullmatch, bare))


def _is_id(table: DataTable, column: int) -> bool:
    """Whether a column is named like an id, and holds no fractions, negative numbers or flags."""
    title = table.titles[column]
    if not (ID_NAME.fullmatch(title) or (column == 0 and INDEX_NAME.fullmatch(title))):
        return False
    numbers = np.array([*map(as_float, table.names(column)[1])])
    if len(numbers) < table.height and (INDEX_NAME.fullmatch(title) or {*numbers} == {0, 1}):
        return title.lower() == "id"
    return not any((numbers < 0) | (numbers % 1 > 0))


def names_of(table: DataTable, used: list[int]) -> tuple[list[str] | None, list[str]]:
    """The rows' names, if a column to the left of the values has them; and the columns' names."""
    left = (table.names(at)[1] for at in reversed(range(used[0])))
    rows = next((cells for cells in left if len(cells) == table.height), None)
    return rows, [(table.titles[at] if table.titles else "") or str(at + 1) for at in used]


def remark_on_sums(table: DataTable, values: np.ndarray, used: list[int]) -> None:
    """A last row or column that adds up the others may be data, so it is only pointed out."""
    if _ends_with_sum(values):
        table.file.remarks.append("the last row adds up the others; remove it if it is a total")
    if _ends_with_sum(values.T):
        doubt = f"{table.describe(used[-1:])} adds up the others"
        table.file.remarks.append(f"{doubt}; {table.dropping(used[-1:])}")


def _ends_with_sum(rows: np.ndarray) -> bool:
    parts, last = rows[:-1], rows[-1]
    return parts.any(axis=1).sum() > 1 and np.allclose(last, parts.sum(axis=0), PRINTED_ERROR, 0)


def refuse_total_rows(table: DataTable, values: np.ndarray, used: list[int]) -> None:
    """Refuse a row that is named as a total, if its numbers agree: a firm may be called Total."""
    named = set()
    for codes, cells in map(table.names, set(range(table.width)) - set(used)):
        called = [codes == code for code, cell in enumerate(cells) if TOTAL_NAME.fullmatch(cell)]
        named |= {int(rows.argmax()) for rows in called if rows.sum() == 1}
    for row in sorted(named) if table.height > 2 else ():
        own, others = values[row], np.delete(values, row, axis=0)
        adds_up = np.isclose(own, others.sum(axis=0), PRINTED_ERROR, 0)
        averages = np.isclose(own, others.mean(axis=0), PRINTED_ERROR, 0)
        exceeds = own > others.max(axis=0)
        if any(adds_up & exceeds) or all(adds_up | averages) or all(exceeds):
            raise table.error("this row looks like a total; remove it, or rename it", row)
