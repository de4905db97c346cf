"""Reads a dense matrix from images, a .npy file or delimited text."""

from __future__ import annotations

from array import array
from tokenize import TokenError

import numpy as np

from problems.data.download import fetch
from problems.data.files import File, locate, only_table, open_files
from problems.data.images import IMAGE_SUFFIXES, read_images
from problems.data.real_sets import FACES, read_faces
from problems.data.tables import read_table
from problems.memory import check_memory

NEGATIVE_ENTRY = "is negative, but the matrix must be nonnegative"


def load_matrix(path: str | None, *, nonnegative: bool = False) -> np.ndarray:
    """Images as columns, or a .npy or CSV array as stored. None is the AT&T faces."""
    stored, is_images = _load(path, nonnegative)
    return np.ascontiguousarray(stored.T if is_images else stored, dtype=np.float64)


def load_samples(path: str | None) -> np.ndarray:
    """Samples x features: images as rows, or a .npy or CSV array as stored."""
    stored, _ = _load(path, nonnegative=False)
    return np.ascontiguousarray(stored, dtype=np.float64)


def _load(path: str | None, nonnegative: bool) -> tuple[np.ndarray, bool]:
    """The array, and whether its rows are images."""
    if path is None:
        return read_faces(fetch(FACES)), True
    if path.lower().endswith((".whl", ".zip")) and FACES.matches(locate(path)):
        return read_faces(locate(path)), True
    with open_files(path) as files:
        if image_files := [file for file in files if file.basename.endswith(IMAGE_SUFFIXES)]:
            images = read_images(image_files)
            if nonnegative and images.min() < 0:
                raise image_files[images.min(axis=1).argmin()].error(f"a pixel {NEGATIVE_ENTRY}")
            return images, True
        file = only_table(path, files, "images, .npy file or CSV file")
        read = _read_npy if file.basename.endswith(".npy") else _read_text
        return read(file, nonnegative), False


def _read_text(file: File, nonnegative: bool) -> np.ndarray:
    table = read_table(file)
    first_column = table.value_columns.start
    values = array("d")
    for line, cells in table.rows:
        row = [table.numbers.read(line, cell) for cell in cells[first_column:]]
        if nonnegative and min(row) < 0:
            column = first_column + row.index(min(row)) + 1
            raise file.error(f"{min(row):g} in column {column} {NEGATIVE_ENTRY}", line)
        values.extend(row)
        check_memory(f"{file.name} up to line {line}", len(values))
    table.numbers.check_unambiguous()
    return np.asarray(values).reshape(-1, len(table.value_columns))


def _read_npy(file: File, nonnegative: bool) -> np.ndarray:
    shape, dtype = _npy_header(file)
    if dtype.kind not in "biuf":
        raise file.error(f"expected real numbers, found an array of {dtype}")
    if len(shape) != 2 or 0 in shape:
        raise file.error(f"expected a two-dimensional array with entries, found shape {shape}")
    check_memory(f"{file.name}: a {shape[0]:,} x {shape[1]:,} array", 2 * shape[0] * shape[1])
    with file.open() as stream:
        try:
            matrix = np.lib.format.read_array(stream, allow_pickle=False)
        except ValueError:
            raise file.error("the .npy file is incomplete") from None
    _refuse_entries(file, matrix, ~np.isfinite(matrix), "is not a finite number")
    if nonnegative:
        _refuse_entries(file, matrix, matrix < 0, NEGATIVE_ENTRY)
    return matrix


def _npy_header(file: File) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    with file.open() as stream:
        try:
            is_first_version = npy.read_magic(stream) == (1, 0)
            read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            shape, _, dtype = read(stream)
        except (ValueError, TokenError):
            raise file.error("this is not a .npy file, or it is damaged") from None
    return shape, dtype


def _refuse_entries(file: File, matrix: np.ndarray, is_bad: np.ndarray, cause: str) -> None:
    if is_bad.any():
        row, column = np.unravel_index(is_bad.argmax(), matrix.shape)
        raise file.error(f"entry [{row}, {column}] = {matrix[row, column]:g} {cause}")
