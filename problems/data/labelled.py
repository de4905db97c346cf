"""Reads samples of two classes from LIBSVM, delimited text or an array file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from problems.data.arrays import choose, read_variables, refuse_entries
from problems.data.columns import Column, Columns, find_column, position
from problems.data.dialect import detect
from problems.data.files import File, only_table, open_files
from problems.data.libsvm import is_libsvm, read_libsvm
from problems.data.reading import announce
from problems.data.tables import Table
from problems.data.text import Complaint, is_number, quoted, read_text
from problems.memory import WORKING_COPIES, check_memory
from solvers.core.errors import check_choice

LABEL_NAMES = ("label", "labels", "class", "target", "outcome", "y")


def load_labelled(
    path: str | Path,
    *,
    label: Column | None = None,
    header: bool | None = None,
    drop: Columns = None,
    variable: str | None = None,
) -> tuple[csr_array, np.ndarray]:
    """Samples x features, and labels of -1 and +1. The greater of the two labels becomes +1."""
    with open_files(path) as files:
        file = only_table(path, files, "LIBSVM file, table or array file")
        if (variables := read_variables(file)) is not None:
            features, labels, facts = _from_arrays(file, variables, variable, label, drop)
        elif is_libsvm(text := read_text(file)):
            if label is not None or drop:
                raise file.error(
                    "LIBSVM has no columns to choose; leave out problem.label and problem.drop"
                )
            features, values, lines, base = read_libsvm(file, text)
            labels, sides = _signs(values, lambda cause, row: file.error(cause, lines[row]))
            facts = [f"LIBSVM, counting from {base}", sides, "left out nothing"]
        else:
            features, labels, facts = _from_table(
                Table(file, detect(file, text, header)), label, drop
            )
    check_memory(
        f"{file.name}, with {features.shape[1]:,} features,", WORKING_COPIES * features.shape[1]
    )
    features.sum_duplicates()
    features.eliminate_zeros()
    content = features.shape, features.indptr, features.indices, features.data, labels
    announce(file.name, "{} samples × {} features".format(*features.shape), *facts, content=content)
    return features, labels


def _from_arrays(
    file: File, variables: dict[str, Any], variable: str | None, label: Column | None, drop: Columns
) -> tuple[csr_array, np.ndarray, list[str]]:
    """The labels are a variable of their own if one fits, and otherwise a column."""
    matrix, choice = choose(file, variables, variable)
    fitting = {(matrix.shape[0],), (matrix.shape[0], 1), (1, matrix.shape[0])}
    vectors = [
        name
        for name, array in variables.items()
        if array.shape in fitting and array is not matrix and array.dtype.kind in "biufUS"
    ]
    if isinstance(label, int) or (label is None and len(variables) == 1):
        if issparse(matrix):
            raise file.error(
                "a sparse matrix needs its labels beside it, in a .mat file or as LIBSVM"
            )
        features, labels, facts = _from_table(Table(file, matrix), label, drop)
        return features, labels, [choice, *facts]
    if not vectors or drop or (label is None and len(vectors) > 1):
        raise file.error(
            f"set problem.label to a variable with a label for each of the {matrix.shape[0]} rows "
            f"({', '.join(vectors) or 'none has'}), or to a column; problem.drop goes with a column"
        )
    check_choice("label", name := label or vectors[0], vectors)
    values = variables.pop(name)
    column = Table(file, (values.toarray() if issparse(values) else values).reshape(-1, 1))
    labels, sides = _signs(_classes(column, 0), column.error)
    refuse_entries(file, features := csr_array(matrix, dtype=np.float64))
    return features, labels, [choose(file, variables, variable)[1], f"labels in {name}, {sides}"]


def _from_table(
    table: Table, label: Column | None, drop: Columns
) -> tuple[csr_array, np.ndarray, list[str]]:
    names = table.header.cells if table.header else []
    if label is None:
        at = find_column(table.file, names, LABEL_NAMES)
    else:
        at = position(table.file, names, table.width, label)
    columns = table.value_columns(drop, keep=at, may_be_label=at is None)
    if table.counter:
        raise table.error(f"{table.counter}; set problem.drop=1, or problem.drop=[] to keep it")
    if table.damage or len(columns) < 2:
        raise table.damage or table.error("expected a label and at least one feature")
    if at is None:
        counts = {end: len(np.unique(_classes(table, end))) for end in (columns[0], columns[-1])}
        if [*counts.values()].count(2) != 1:
            first, last = counts.values()
            raise table.file.error(
                f"cannot tell which column holds the two labels: the first has {first} distinct "
                f"values and the last {last}; set problem.label to its name or position"
            )
        at = next(end for end, count in counts.items() if count == 2)
    classes = _classes(table, at)
    # A first row with a text label and no readable feature looks like a header.
    if table.header and names[at].casefold() in set(map(str.casefold, table.names(at)[1])):
        cause = f"the row has the label {quoted(names[at])}, but its features are not numbers"
        raise table.file.error(cause, table.header.line)
    others = [column for column in columns if column != at]
    labels, sides = _signs(
        classes, lambda cause, row: table.error(f"{cause}; problem.label picks the column", row)
    )
    facts = [f"labels in {table.describe([at])}, {sides}", f"features in {table.describe(others)}"]
    return csr_array(table.numbers(others)), labels, [*facts, table.left_out(columns)]


def _classes(table: Table, column: int) -> np.ndarray:
    """The labels in a form in which +1 equals 1.0, and Yes equals yes."""
    codes, cells = table.names(column, "value")
    numeric = all(map(is_number, cells))
    plain = [float(cell.replace(",", ".")) if numeric else cell.casefold() for cell in cells]
    return np.array(plain)[codes]


def _signs(labels: np.ndarray, complain: Complaint) -> tuple[np.ndarray, str]:
    kinds, firsts, classes = np.unique(labels, return_index=True, return_inverse=True)
    shown = [quoted(str(kind).removesuffix(".0")) for kind in kinds]
    if len(kinds) != 2:
        rows = np.sort(firsts)[:3]
        found = "only" if len(kinds) == 1 else "a third:"
        listing = ", ".join(shown[kind] for kind in classes[rows])
        raise complain(f"expected two distinct labels, found {found} {listing}", rows[-1])
    return 2.0 * classes - 1.0, f"{shown[1]} as +1 and {shown[0]} as -1"
