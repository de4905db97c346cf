"""Reads a dense matrix from images, an array file or delimited text."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from problems.data.arrays import NEGATIVE, choose, read_variables, refuse_entries
from problems.data.columns import Columns, names_of, refuse_totals, value_columns
from problems.data.dialect import detect
from problems.data.download import fetch
from problems.data.files import PICK_ONE, TABLE_SUFFIXES, File, locate, only_table, open_files
from problems.data.images import is_image, read_images
from problems.data.reading import announce
from problems.data.real_sets import FACES, read_faces
from problems.data.tables import Table
from problems.data.text import read_text
from solvers.core.errors import InputError, counted


class Matrix(NamedTuple):
    values: np.ndarray
    rows: list[str] | None = None  # their names, if they have any
    columns: list[str] | None = None


def load_matrix(path: str | Path | None, **settings: Any) -> np.ndarray:
    """Images as columns, or an array or table as stored. The settings are `read_matrix`'s."""
    return read_matrix(path, **settings).values


def load_samples(path: str | Path | None, **settings: Any) -> np.ndarray:
    """Samples x features: `load_matrix`, with images as rows."""
    return load_matrix(path, image_as="row", **settings)


def read_matrix(
    path: str | Path | None,
    *,
    nonnegative: bool = False,
    variable: str | None = None,
    header: bool | None = None,
    drop: Columns = None,
    images: bool = False,
    image_as: str = "column",
) -> Matrix:
    """None is the AT&T faces."""
    if path is None or (str(path).lower()[-4:] in (".whl", ".zip") and FACES.matches(locate(path))):
        matrix, facts = Matrix(*read_faces(locate(path) if path else fetch(FACES))), [""]
    else:
        with open_files(path) as files:
            if pictures := [file for file in files if is_image(file)]:
                facts = [_others(path, files, pictures, images)]
                names = [file.name.removeprefix(f"{locate(path).as_posix()}/") for file in pictures]
                matrix = Matrix(read_images(pictures), names)
                if nonnegative and matrix.values.min() < 0:
                    raise pictures[matrix.values.min(axis=1).argmin()].error(f"a pixel {NEGATIVE}")
            else:
                file = only_table(path, files, "images, array file or table")
                path, image_as = file.name, ""
                matrix, facts = _read(file, nonnegative, variable, header, drop)
    values, rows, columns = (matrix.values.T, None, matrix.rows) if image_as == "column" else matrix
    shape = "a {} × {} matrix".format(*values.shape) + (image_as and f", an image per {image_as}")
    announce(str(path or FACES.data_set), shape, *facts, content=[values])
    return Matrix(np.ascontiguousarray(values, dtype=np.float64), rows, columns)


def _others(path: str | Path, files: list[File], pictures: list[File], settled: bool) -> str:
    """A table beside images may be the data, unless it is a note or a list of their labels."""
    others = sorted(set(files) - set(pictures), key=lambda file: file.name)
    for file in [] if settled else [f for f in others if f.basename.endswith(TABLE_SUFFIXES)]:
        width = 0
        with suppress(InputError):
            width = _read(file, False, None, None, None)[0].values.shape[1]
        if width > 1 or (len(pictures) == 1 and not file.basename.endswith(".txt")):
            advice = f"set problem.images=true, or {PICK_ONE}"
            raise InputError(f"{path} holds both images and {file.name}; {advice}")
    names = ", ".join(file.basename for file in others[:3])
    return f"left out {counted(len(others), 'file')}: {names}" if others else "left out nothing"


def _read(
    file: File, nonnegative: bool, variable: str | None, header: bool | None, drop: Columns
) -> tuple[Matrix, list[str]]:
    if (variables := read_variables(file)) is None:
        table, choice = Table(file, detect(file, read_text(file), header)), ""
    else:
        matrix, choice = choose(file, variables, variable)
        file.check_memory(f"the shape {matrix.shape}", 2 * np.prod(matrix.shape, dtype=float))
        matrix = matrix.toarray() if scipy.sparse.issparse(matrix) else matrix
        if drop is None:
            refuse_entries(file, matrix, nonnegative)
            return Matrix(matrix), [choice or "left out nothing"]
        table = Table(file, matrix)
    columns = value_columns(table, drop, strict=False)
    refuse_totals(table, matrix := table.numbers(columns), columns)
    for row, at in np.argwhere(matrix < 0) if nonnegative else ():
        raise table.error(f"{matrix[row, at]:g} in column {columns[at] + 1} {NEGATIVE}", row)
    facts = [choice, f"values in {table.describe(columns)}", table.left_out(columns)]
    return Matrix(matrix, *names_of(table, columns)), facts
