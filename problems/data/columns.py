"""The settings that name a table's columns, and the columns that they mean."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from problems.data.files import File
from problems.data.text import quoted

Column = str | int  # a name, or a position from 1, or from -1 at the right
Columns = Column | Sequence[Column] | None


def positions(file: File, names: list[str], width: int, columns: Columns) -> list[int]:
    listed = [columns] if isinstance(columns, str | int) else columns or ()
    return [position(file, names, width, column) for column in listed]


def position(file: File, names: list[str], width: int, column: Column) -> int:
    """The index of a column that a setting names."""
    if isinstance(column, int) and not isinstance(column, bool):
        if 1 <= abs(column) <= width:
            return column - 1 if column > 0 else width + column
    elif (found := find_column(file, names, [str(column)])) is not None:
        return found
    known = f"; their names are {quoted(', '.join(names))}" if names else ", and have no header"
    raise file.error(f"there is no column {column!r}: they count from 1 to {width}{known}")


def find_column(file: File, names: list[str], synonyms: Iterable[str]) -> int | None:
    """The column named by the earliest synonym. "User ID" and "user_id:token" are "userid"."""
    plain = [re.sub(r":.*|[\W_]", "", name).lower() for name in names]
    for synonym in synonyms:
        wanted = re.sub(r"[\W_]", "", synonym).lower()
        if plain.count(wanted) > 1:
            raise file.error(f"the header has more than one column named '{synonym}'")
        if wanted in plain:
            return plain.index(wanted)
    return None
