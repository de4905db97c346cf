"""Reads the known entries of a users x items matrix, from triples or from the matrix itself."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.sparse

from problems.data.arrays import choose, read_variables, refuse_entries
from problems.data.columns import Columns
from problems.data.dialect import detect
from problems.data.download import fetch
from problems.data.files import File, only_table, open_files
from problems.data.reading import announce
from problems.data.real_sets import MOVIELENS, MOVIELENS_MEMBER, read_movielens
from problems.data.tables import Table
from problems.data.text import MISSING, is_number, read_text
from problems.data.triples import Entries, read_triples
from problems.memory import WORKING_COPIES, check_memory
from solvers.core.errors import InputError, check_choice

RATING_FILES = ("u.data", "ratings.dat", "ratings.csv", MOVIELENS_MEMBER)


@dataclass(frozen=True)
class Ratings:
    """The known entries of a users x items matrix, sorted by row and then by column."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    shape: tuple[int, int]


def load_ratings(
    path: str | Path | None,
    *,
    duplicates: str = "error",
    header: bool | None = None,
    fields: Columns = None,
    missing: float | str | None = None,
    drop: Columns = None,
    variable: str | None = None,
) -> Ratings:
    """The ratings in a file, folder or zip, or MovieLens 100K for None. See docs/data.md."""
    check_choice("duplicates", duplicates, ["error", "last", "mean"])
    if path is None:
        users, items, values = read_movielens(fetch(MOVIELENS)).T
        name, entries = (
            MOVIELENS.data_set,
            Entries(users - 1, items - 1, values, (users.max(), items.max())),
        )
    else:
        with open_files(path) as files:
            known = [file for file in files if file.basename in RATING_FILES]
            file = only_table(path, known or files, "ratings (u.data, ratings.dat or a CSV file)")
            name, entries = file.name, _read(file, header, fields, missing, drop, variable)
    height, width = shape = int(entries.shape[0]), int(entries.shape[1])
    check_memory(
        f"{name}: a dense matrix of {height:,} users and {width:,} items",
        WORKING_COPIES * height * width,
    )
    if not len(entries.values):
        raise InputError(f"{name}: every entry is missing")

    # With its place in its low digits, a key sorts stably under the quickest sort.
    count = len(entries.values)
    positions, order = np.divmod(
        np.sort(
            (entries.rows.astype(np.int64) * width + entries.columns) * count + np.arange(count)
        ),
        count,
    )
    values, last = entries.values[order].astype(np.float64), np.diff(positions, append=-1) != 0
    if (repeats := count - int(last.sum())) and duplicates == "error":
        first = min(np.flatnonzero(~last), key=lambda at: order[at + 1])
        error = (
            entries.repeated(order[first], order[first + 1]) or f"{name}: an entry is given twice"
        )
        raise InputError(f"{error}; set problem.duplicates=last or mean")
    if repeats and duplicates == "mean":
        starts = np.flatnonzero(np.r_[True, last[:-1]])
        values[last] = np.add.reduceat(values, starts) / np.diff(starts, append=count)
    merged = f"{repeats:,} repeat(s) merged into the {duplicates}" * bool(repeats)
    size = f"{count - repeats:,} ratings, {height} users × {width} items"
    rows, items = np.divmod(positions[last], width)
    announce(name, size, *entries.facts, merged, content=[shape, rows, items, values[last]])
    return Ratings(rows, items, values[last], shape)


def _read(
    file: File,
    header: bool | None,
    fields: Columns,
    missing: float | str | None,
    drop: Columns,
    variable: str | None,
) -> Entries:
    if (variables := read_variables(file)) is None:
        source, choice = detect(file, read_text(file), header), ""
    else:
        source, choice = choose(file, variables, variable)
        if scipy.sparse.issparse(source):
            refuse_entries(file, stored := scipy.sparse.coo_array(source))
            return Entries(
                stored.row, stored.col, stored.data, stored.shape, (choice, "its stored entries")
            )
        if missing is None and fields is None:
            raise file.error(
                "for a matrix of ratings, set problem.missing to its mark, such as 0 or nan; "
                "for triples, set problem.fields=[1,2,3]"
            )
    if missing is None:
        if drop:
            raise file.error("problem.drop is for a matrix; for triples set problem.fields")
        return read_triples(file, source, fields, header is not None, choice)
    if str(missing).lower() not in MISSING and not is_number(str(missing)):
        raise InputError(f"missing must be a number or nan, got {missing!r}")
    table = Table(file, source)
    used = table.value_columns(drop)
    matrix = table.numbers(used, missing=True)
    known = ~np.isnan(matrix) & (matrix != (float(missing) if is_number(str(missing)) else np.nan))
    rows, items = np.nonzero(known)
    facts = (
        choice,
        f"a matrix in {table.describe(used)}, with {missing} as missing",
        table.left_out(used),
    )
    return Entries(rows, items, matrix[known], matrix.shape, facts)
