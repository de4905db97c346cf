"""Reads samples of two classes from LIBSVM or delimited text."""

from __future__ import annotations

import re
from array import array
from itertools import islice

import numpy as np
from scipy.sparse import csr_array

from problems.data.files import File, only_table, open_files
from problems.data.tables import SAMPLE_LINES, Table, read_table
from problems.data.text import NumberReader, check_name, is_number, quoted, read_lines
from problems.memory import WORKING_COPIES, check_memory

LABEL_NAMES = ("label", "labels", "class", "target", "outcome", "y")
LIBSVM_START = re.compile(r"\s*[-+]?[\d.,]*\d\s+(qid|\d+):[^\s:]+(\s|$)")
LIBSVM_FEATURE = re.compile(r"(\d{1,18}):(.*)")

# Cells with the numbers of their lines.
Column = list[tuple[int, str]]


def load_labelled(path: str) -> tuple[csr_array, np.ndarray]:
    """Samples x features, and labels of -1 and +1. The greater of the two labels becomes +1."""
    with open_files(path) as files:
        file = only_table(path, files, "LIBSVM or CSV file")
        if any(LIBSVM_START.match(text) for _, text in islice(read_lines(file), SAMPLE_LINES)):
            features, labels = _read_libsvm(file)
        else:
            features, labels = _read_columns(read_table(file))
    return features, _signs(file, labels)


def _read_libsvm(file: File) -> tuple[csr_array, Column]:
    numbers = NumberReader(file)
    labels: Column = []
    values, indices, row_ends = array("d"), array("q"), array("q", [0])
    largest_index = 0
    for line, text in read_lines(file):
        words = text.partition("#")[0].split()
        if not words:
            continue
        if not is_number(words[0]):
            raise file.error(f"expected a numeric label, found {quoted(words[0])}", line)
        labels.append((line, words[0]))
        row = _libsvm_features(file, line, words[1:], numbers)
        indices.extend(row)
        values.extend(row.values())
        row_ends.append(len(values))
        largest_index = max([largest_index, *row])
        _check_size(file, line, len(values), largest_index)
    numbers.check_unambiguous()
    if not indices:
        raise file.error("no sample has a feature")
    # Indices count from 1, unless the file shows otherwise by using 0.
    base = min(1, min(indices))
    shape = (len(labels), largest_index + 1 - base)
    features = csr_array((np.array(values), np.array(indices) - base, np.array(row_ends)), shape)
    features.sort_indices()
    features.eliminate_zeros()
    return features, labels


def _libsvm_features(
    file: File, line: int, words: list[str], numbers: NumberReader
) -> dict[int, float]:
    row: dict[int, float] = {}
    for word in words:
        if word.lower().startswith("qid:"):
            continue
        feature = LIBSVM_FEATURE.fullmatch(word)
        if feature is None:
            raise file.error(f"expected index:value, found {quoted(word)}", line)
        index = int(feature[1])
        if index in row:
            raise file.error(f"feature {index} is given twice", line)
        row[index] = numbers.read(line, feature[2])
    return row


def _read_columns(table: Table) -> tuple[csr_array, Column]:
    columns = table.value_columns
    if len(columns) < 2:
        raise table.file.error("expected a label and at least one feature", table.first_row.line)
    named = table.find_column(LABEL_NAMES)
    # Columns that may hold the labels stay text until the whole file has been seen.
    candidates: dict[int, Column] = {
        column: [] for column in ([columns[0], columns[-1]] if named is None else [named])
    }
    values = array("d")
    for line, cells in table.rows:
        for column, texts in candidates.items():
            texts.append((line, cells[column]))
        values.extend(0 if c in candidates else table.numbers.read(line, cells[c]) for c in columns)
        _check_size(table.file, line, len(values), len(columns))

    label_column = _unnamed_label_column(table.file, candidates) if named is None else named
    labels = candidates.pop(label_column)
    _refuse_sample_as_header(table, label_column, labels)
    matrix = np.asarray(values).reshape(-1, len(columns))
    for column, texts in candidates.items():
        matrix[:, columns.index(column)] = [table.numbers.read(line, cell) for line, cell in texts]
    table.numbers.check_unambiguous()
    return csr_array(np.delete(matrix, columns.index(label_column), axis=1)), labels


def _refuse_sample_as_header(table: Table, label_column: int, labels: Column) -> None:
    """A first row with a text label and no readable feature looks like a header."""
    if table.header is not None:
        name = table.header.cells[label_column]
        if name and any(name.casefold() == cell.casefold() for _, cell in labels):
            cause = f"the row has the label {quoted(name)}, but its features are not numbers"
            raise table.file.error(cause, table.header.line)


def _unnamed_label_column(file: File, ends: dict[int, Column]) -> int:
    """Whichever of the first and the last column has two distinct values."""
    counts = {column: len(set(_classes(file, texts))) for column, texts in ends.items()}
    binary = [column for column, count in counts.items() if count == 2]
    if len(binary) != 1:
        first, last = counts.values()
        raise file.error(
            f"cannot tell which column holds the two labels: the first has {first} distinct "
            f"values and the last {last}; name it 'label' in a header"
        )
    file.note(f"taking column {binary[0] + 1} as the label")
    return binary[0]


def _classes(file: File, labels: Column) -> list[float] | list[str]:
    """The labels in a form in which +1 equals 1.0, and Yes equals yes."""
    for line, cell in labels:
        check_name(file, line, "value", cell)
    if all(is_number(cell) for _, cell in labels):
        numbers = NumberReader(file)
        return [numbers.read(line, cell) for line, cell in labels]
    return [cell.casefold() for _, cell in labels]


def _signs(file: File, labels: Column) -> np.ndarray:
    _, firsts, classes = np.unique(_classes(file, labels), return_index=True, return_inverse=True)
    earliest = [labels[index] for index in np.sort(firsts)[:3]]
    shown = ", ".join(quoted(cell) for _, cell in earliest)
    if len(earliest) == 1:
        raise file.error(f"expected two distinct labels, found only {shown}")
    if len(earliest) == 3:
        raise file.error(f"expected two distinct labels, found a third: {shown}", earliest[2][0])
    return 2.0 * classes - 1.0


def _check_size(file: File, line: int, entry_count: int, feature_count: int) -> None:
    check_memory(
        f"{file.name} up to line {line}, with {feature_count:,} features,",
        3 * entry_count + WORKING_COPIES * feature_count,
    )
