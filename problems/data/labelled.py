"""Reads samples of two classes from LIBSVM, delimited text or an array file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, issparse

from problems.data import columns
from problems.data.arrays import choose, read_variables, refuse_entries
from problems.data.columns import Column, ColumnList
from problems.data.dialect import detect
from problems.data.files import File, only_table, open_files
from problems.data.libsvm import is_libsvm, read_libsvm
from problems.data.reading import announce
from problems.data.tables import DataTable
from problems.data.text import Complaint, as_float, as_it_looks, is_number, quoted, read_text
from solvers.core.errors import check_choice, counted

LABEL_NAMES = ("label", "labels", "class", "target", "outcome", "y")
# The part of a variable's name that says samples or labels. Without it, X_val and y_val match.
ROLE = re.compile(r"(?i)data|features?|images?|labels?|targets?|[xy\W_]")
PICK = "set problem.label to a column with two"


class Labelled(NamedTuple):
    features: csr_array
    signs: np.ndarray
    classes: list[str]  # the labels that became -1 and +1, as the file spells them
    names: Sequence[str | int] | None = None  # of the features


def load_labelled(path: str | Path, **settings: Any) -> tuple[csr_array, np.ndarray]:
    """Read samples of two classes. docs/data.md lists the formats.

    Parameters
    ----------
    path
        A file, a folder or a zip.
    **settings
        `label` is the labels' column or variable, `header` says whether the first row holds names,
        `drop` lists columns to leave out, and `variable` names the array of a .mat or .npz file.

    Returns
    -------
    tuple
        The features as a sparse array with a row for each sample, and the labels as -1 and +1. The
        greater label becomes +1.
    """
    return read_labelled(path, **settings)[:2]


def read_labelled(
    path: str | Path,
    *,
    label: Column | None = None,
    header: bool | None = None,
    drop: ColumnList = None,
    variable: str | None = None,
) -> Labelled:
    """As `load_labelled`, but with the names of the classes and the features too."""
    with open_files(path) as files:
        file = only_table(path, files, "LIBSVM file, table or array file")
        if (variables := read_variables(file)) is not None:
            samples, facts = _from_arrays(file, variables, variable, label, drop)
        elif not is_libsvm(text := read_text(file)):
            samples, facts = _from_table(DataTable(file, detect(file, text, header)), label, drop)
        elif label is not None or drop:
            raise file.error("LIBSVM has no columns; leave out problem.label and problem.drop")
        else:
            features, values, lines, names = read_libsvm(file, text)
            signs = _signs(values, values, lambda cause, row: file.error(cause, lines[row]))
            samples = Labelled(features, *signs, names)
            facts = [f"LIBSVM, counting from {names[0]}", "labels first", "left out nothing"]
    count, width = (features := samples.features).shape
    features.sum_duplicates()
    features.eliminate_zeros()
    content = features.shape, features.indptr, features.indices, features.data, samples.signs
    lesser, greater = (quoted(name.casefold()) for name in samples.classes)
    facts[1] += f", {greater} as +1 and {lesser} as -1"
    facts += file.remarks
    announce(file.name, f"{count} samples × {counted(width, 'feature')}", *facts, content=content)
    return samples


def _from_arrays(
    file: File,
    variables: dict[str, Any],
    variable: str | None,
    label: Column | None,
    drop: ColumnList,
) -> tuple[Labelled, list[str]]:
    """The labels are a variable of their own if one fits, and otherwise a column."""
    matrix, choice = choose(file, variables, variable)
    count = matrix.shape[0]
    if isinstance(label, int) or (label is None and len(variables) == 1):
        if issparse(matrix):
            raise file.error("a sparse matrix needs a variable of labels beside it, or use LIBSVM")
        samples, facts = _from_table(DataTable(file, matrix), label, drop)
        return samples, [choice, *facts[1:]]
    plain = {key: v for key, v in variables.items() if v.dtype.kind in "biufUS" and v is not matrix}
    vectors = [name for name in plain if plain[name].shape in {(count,), (count, 1), (1, count)}]
    likely = [name for name in vectors if variables[name].dtype.kind in "biuf"] or vectors
    if not vectors or drop or (label is None and len(likely) > 1):
        each = f"a variable with {count} labels ({', '.join(vectors) or 'none has'})"
        raise file.error(f"set problem.label to {each}, or to a column, as problem.drop needs")
    check_choice("label", name := label or likely[0], vectors)
    rivals = [key for key in plain if count in plain[key].shape and key not in vectors]
    split, own, *others = (ROLE.sub("", str(key)).lower() for key in (name, variable, *rivals))
    if label is None and rivals and (own != split or split in others):
        cause = f"{name} may hold the labels of {' or '.join(rivals)}"
        raise file.error(f"{cause}; set problem.label={name} if they are those of {variable}")
    values = variables.pop(name)
    column = DataTable(file, (values.toarray() if issparse(values) else values).reshape(-1, 1))
    refuse_entries(file, features := csr_array(matrix, dtype=np.float64))
    samples = Labelled(features, *_signs(*_classes(column, 0), column.error))
    return samples, [choose(file, variables, variable)[1], f"labels in {name}"]


def _from_table(
    table: DataTable, label: Column | None, drop: ColumnList
) -> tuple[Labelled, list[str]]:
    file, titles = table.file, table.titles
    named = [*columns.positions(file, titles, table.width, label)]
    at = named[0] if named else columns.find_column(file, titles, LABEL_NAMES)
    # In a file of two samples, two distinct words are their labels rather than their names.
    may_be_first = table.height == 2 and any(titles[:1]) and columns.holds_names(table, 0)
    used = columns.value_columns(table, drop, at if at is not None else 0 if may_be_first else -1)
    if len(used) < 2:
        raise table.error("expected a label and at least one feature")
    if at is None:
        first, last = (len(set(_classes(table, end)[0])) for end in (used[0], used[-1]))
        if (first == 2) == (last == 2):
            ends = f"the first has {first} distinct values and the last {last}"
            raise file.error(f"cannot tell which column holds the two labels: {ends}; {PICK}")
        at = used[0 if first == 2 else -1]
    classes, spellings = _classes(table, at)
    # A first row with a text label and no readable feature looks like a header.
    if table.header and as_it_looks(titles[at]) in set(classes):
        cause = f"the row has the label {quoted(titles[at])}, but its features are not numbers"
        raise file.error(cause, table.header.line)
    advice = f"keep the samples of two classes, or {PICK}"
    if table.layout and not titles and np.sum(classes == classes[0]) == 1:
        advice += ", or set problem.header=true"
    signs = _signs(classes, spellings, lambda cause, row: table.error(f"{cause}; {advice}", row))
    others = [column for column in used if column != at]
    columns.refuse_total_rows(table, values := table.numbers(others), used)
    columns.remark_on_sums(table, values, others)
    samples = Labelled(csr_array(values), *signs, columns.names_of(table, others)[1])
    roles = f"labels in {table.describe([at])}", f"features in {table.describe(others)}"
    return samples, ["", *roles, table.left_out(used)]


def _classes(table: DataTable, column: int) -> tuple[np.ndarray, np.ndarray]:
    """The labels twice: normalised, so that +1 equals 1.0 and Yes equals yes, and as spelt."""
    codes, cells = table.names(column)
    # If there are just two words, one that usually marks a missing value is a class.
    is_pair = len(cells) == 2 and not any(map(is_number, cells))  # as in EU and NA
    table.check_names(column, "label", ("-", "NA", "Na") if is_pair else ())
    plain = [*map(as_float if all(map(is_number, cells)) else as_it_looks, cells)]
    return np.array(plain)[codes], np.array(cells, object)[codes]


def _signs(labels: Any, spellings: Any, complain: Complaint) -> tuple[np.ndarray, list[str]]:
    _, firsts, classes = np.unique(labels, return_index=True, return_inverse=True)
    shown = {row: str(spellings[row]).removesuffix(".0") for row in firsts}
    if len(firsts) != 2:
        rows, found = np.sort(firsts)[:3], "only" if len(firsts) == 1 else "a third:"
        listing = ", ".join(quoted(shown[row]) for row in rows)
        raise complain(f"expected two distinct labels, found {found} {listing}", rows[-1])
    return 2.0 * classes - 1.0, [*shown.values()]
