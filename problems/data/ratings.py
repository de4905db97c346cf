"""Reads the known entries of a users x items matrix, from triples or from the matrix itself."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.sparse

from problems.data import columns, triples
from problems.data.arrays import choose, read_variables, refuse_entries
from problems.data.columns import ColumnList
from problems.data.dialect import detect
from problems.data.download import fetch
from problems.data.files import File, only_table, open_files
from problems.data.libsvm import is_libsvm
from problems.data.reading import announce
from problems.data.real_sets import MOVIELENS
from problems.data.tables import DataTable
from problems.data.text import MISSING, as_float, is_number, quoted, read_text
from problems.data.triples import Ratings
from problems.memory import WORKING_COPIES, check_data_memory
from solvers.core.errors import InputError, check_choice, counted

RATING_FILES = ("u.data", "ratings.dat", "ratings.csv", "ml-100k.inter")  # the last is the wheel's
ID_TITLES = triples.COLUMN_NAMES[0] + triples.COLUMN_NAMES[1]  # above a matrix's row names
LARGE_BYTES = 2**25  # a larger file would take seconds to read, so its start is checked first
Mark = float | str | None  # of a missing rating


def load_ratings(
    path: str | Path | None,
    *,
    duplicates: str = "error",
    header: bool | None = None,
    fields: ColumnList = None,
    missing: Mark = None,
    drop: ColumnList = None,
    variable: str | None = None,
) -> Ratings:
    """Read the ratings that users have given to items. docs/data.md lists the formats.

    Parameters
    ----------
    path
        A file, a folder or a zip. None fetches MovieLens 100K.
    duplicates
        What to do with repeated ratings: "error", or keep the "last" or their "mean".
    header
        Whether the first row holds names. By default a row without numbers does.
    fields
        The columns of the user, the item and the rating. By default they are found by their usual
        names, or else are the first three.
    missing
        The mark of no rating, such as 0 or "nan". The table is then read as a matrix, unless
        `fields` or its header names the user and the item.
    drop
        Columns of a matrix to leave out.
    variable
        The array of a .mat or .npz file. By default it is the only matrix there.

    Returns
    -------
    Ratings
        The known entries, sorted by row and column.
    """
    check_choice("duplicates", duplicates, ["error", "last", "mean"])
    if missing is not None and str(missing).lower() not in MISSING and not is_number(str(missing)):
        raise InputError(f"missing must be a number or nan, got {missing!r}")
    location = fetch(MOVIELENS) if path is None else path
    with open_files(location) as files:
        known = [file for file in files if file.basename in RATING_FILES]
        file = only_table(location, known or files, "ratings (u.data, ratings.dat or a CSV file)")
        entries, facts, table = _read(file, header, fields, missing, drop, variable)
    name, facts = (MOVIELENS.data_set, []) if path is None else (file.name, facts + file.remarks)
    height, width = entries.shape
    size = f"{counted(height, 'user')} × {counted(width, 'item')}"
    check_data_memory(f"{name}: a dense matrix of {size}", WORKING_COPIES * height * width)

    # Sorting key * count + index keeps repeats in the file's order, faster than a stable sort.
    count, keys = len(entries.values), entries.rows.astype(np.int64) * width + entries.columns
    rated = np.flatnonzero(_is_rating(entries.values, missing))
    if not len(rated):
        raise InputError(f"{name}: every entry is missing")
    positions, order = np.divmod(np.sort(keys[rated] * count + rated), count)
    values, last = entries.values[order].astype(np.float64), np.diff(positions, append=-1) != 0
    if (repeats := int(np.sum(~last))) and duplicates == "error":
        at = min(np.flatnonzero(~last), key=lambda at: order[at + 1])
        row, column = divmod(positions[at], width)
        user = entries.users[row] if entries.users else str(row + 1)
        item = entries.items[column] if entries.items else str(column + 1)
        cause = f"duplicate rating: user {quoted(user)} already rated item {quoted(item)}"
        if table and table.layout:
            name += f", line {table.line(order[at + 1])}"
            cause += f" on line {table.line(order[at])}"
        raise InputError(f"{name}: {cause}; set problem.duplicates=last or mean")
    if repeats and duplicates == "mean":
        starts = np.flatnonzero(np.r_[True, last[:-1]])
        values[last] = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    (rows, items), values = np.divmod(positions[last], width), values[last]
    facts.append("" if missing is None else f"{missing} marks a missing rating")
    facts.append(f"{counted(repeats, 'repeat')} merged into the {duplicates}" if repeats else "")
    content = entries.shape, rows, items, values
    announce(name, f"{counted(len(values), 'rating')}, {size}", *facts, content=content)
    return replace(entries, rows=rows, columns=items, values=values)


def _is_rating(values: np.ndarray, missing: Mark) -> np.ndarray:
    # NumPy compares at the array's precision, so 9.9 in a float32 file equals the mark 9.9.
    return ~np.isnan(values) & (values != as_float(str(missing)))


def _read(
    file: File,
    header: bool | None,
    fields: ColumnList,
    missing: Mark,
    drop: ColumnList,
    name: str | None,
) -> tuple[Ratings, list[str], DataTable | None]:
    """The entries in the order of the file, repeats included, and how they were read."""
    gaps = missing is not None and not is_number(str(missing))
    is_matrix = missing is not None and fields is None
    if (variables := read_variables(file, as_ratings=True)) is None:
        if not is_matrix:
            _check_start(file, header, fields)
        if is_libsvm(text := read_text(file)):
            raise file.error("this is LIBSVM, which holds samples and not ratings")
        source, choice = detect(file, text, header, gaps and is_matrix), ""
        is_matrix = is_matrix and None in triples.named_columns(source)[:2]
    else:
        source, choice = choose(file, variables, name)
        if scipy.sparse.issparse(source):
            if fields or drop:
                raise file.error("it is a sparse matrix; leave out problem.fields and problem.drop")
            stored = scipy.sparse.coo_array(source)
            if not gaps or np.isinf(stored.data).any():
                refuse_entries(file, stored)
            return Ratings(stored.row, stored.col, stored.data, stored.shape), [choice], None
    if is_matrix:
        entries, used = _from_matrix(table := DataTable(file, source), drop, missing)
        roles = f"a matrix in {table.describe(used)}"
    elif drop:
        raise file.error("problem.drop is for a matrix; for triples set problem.fields instead")
    else:
        table = DataTable(file, source, ids=(used := triples.find_fields(file, source, fields))[:2])
        entries, roles = triples.read_triples(table, used, fields is None, missing is not None)
    return entries, [choice, roles, table.left_out(used)], table


def _check_start(file: File, header: bool | None, fields: ColumnList) -> None:
    """Refuse a large file at once if its start already has too many users and items."""
    with file.open() as stream:
        stream.seek(LARGE_BYTES)
        if not stream.read(1):
            return
    start = file.cut_to(LARGE_BYTES)
    try:
        whole_lines = read_text(start).rpartition(b"\n")[0]
        layout = detect(start, whole_lines, header)
        ids = triples.find_fields(start, layout, fields)[:2]
        table = DataTable(start, layout)
    except InputError:  # the cut may be to blame, so the full reading decides
        return
    height, width = (len(table.names(column)[1]) for column in ids)
    size = f"{height:,} users and {width:,} items in its first {table.height:,} ratings alone"
    file.check_memory(f"a dense matrix of the {size}", WORKING_COPIES * height * width)


def _from_matrix(table: DataTable, drop: ColumnList, missing: Mark) -> tuple[Ratings, list[int]]:
    if (ids := columns.find_column(table.file, table.titles[:2], ID_TITLES)) is not None:
        drop = [ids + 1, *([drop] if isinstance(drop, str | int) else drop or ())]
    matrix = table.numbers(used := columns.value_columns(table, drop), missing=True)
    known = _is_rating(matrix if table.layout else table.frame[used].to_numpy(), missing)
    columns.refuse_total_rows(table, filled := np.where(known, matrix, 0), used)
    columns.remark_on_sums(table, filled, used)
    (rows, items), height = np.nonzero(known), table.height
    if (layout := table.layout) and len(used) == table.width and not is_number(str(missing)):
        # A line of bare separators is a user who rated nothing.
        sep = layout.separator.strip(" ").encode()
        below_titles = 0 if layout.text.startswith(sep) else layout.first_line - 1
        top = table.header.line if table.header else below_titles
        lines = enumerate(layout.text.split(b"\n")[top:], top + 1)
        bare = [number for number, line in lines if sep and set(line) - set(b' "') == set(sep)]
        rows += np.searchsorted(bare, [row.line for row in layout.rows()])[rows]
        height += len(bare)
    names = columns.names_of(table, used)
    return Ratings(rows, items, matrix[known], (height, len(used)), *names), used
