"""Reads a dense matrix from images, an array file or delimited text."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from problems.data.arrays import NEGATIVE, choose, read_variables, refuse_entries
from problems.data.columns import Columns
from problems.data.dialect import detect
from problems.data.download import fetch
from problems.data.files import TABLE_SUFFIXES, File, locate, only_table, open_files
from problems.data.images import is_image, read_images
from problems.data.reading import announce
from problems.data.real_sets import FACES, read_faces
from problems.data.tables import Table
from problems.data.text import read_text
from problems.memory import check_memory
from solvers.core.errors import InputError


def load_matrix(
    path: str | Path | None,
    *,
    nonnegative: bool = False,
    variable: str | None = None,
    header: bool | None = None,
    drop: Columns = None,
    images: bool = False,
    image_as: str = "column",
) -> np.ndarray:
    """Images as columns, or an array or table as stored. None is the AT&T faces."""
    if path is None or (
        str(path).lower().endswith((".whl", ".zip")) and FACES.matches(locate(path))
    ):
        matrix, facts = read_faces(locate(path) if path else fetch(FACES)), [""]
    else:
        with open_files(path) as files:
            if pictures := [file for file in files if is_image(file)]:
                matrix, facts = read_images(pictures), [_others(path, files, pictures, images)]
                if nonnegative and matrix.min() < 0:
                    raise pictures[matrix.min(axis=1).argmin()].error(f"a pixel {NEGATIVE}")
            else:
                file = only_table(path, files, "images, array file or table")
                path, image_as = file.name, ""
                matrix, facts = _read(file, nonnegative, variable, header, drop)
    matrix = np.ascontiguousarray(matrix.T if image_as == "column" else matrix, dtype=np.float64)
    shape = "a {} × {} matrix".format(*matrix.shape) + f", an image per {image_as}" * bool(image_as)
    announce(str(path or FACES.data_set), shape, *facts, content=[matrix])
    return matrix


def load_samples(path: str | Path | None, **settings: Any) -> np.ndarray:
    """Samples x features: `load_matrix`, with images as rows."""
    return load_matrix(path, image_as="row", **settings)


def _others(path: str | Path, files: list[File], pictures: list[File], settled: bool) -> str:
    others = sorted(set(files) - set(pictures), key=lambda file: file.name)
    for file in () if settled else others:
        if file.basename.endswith(TABLE_SUFFIXES) and any(
            map(str.isdigit, file.read(4096).decode("latin-1"))
        ):
            raise InputError(
                f"{path} holds both images and {file.name}; give that file's path, "
                "or set problem.images=true"
            )
    names = ", ".join(file.basename for file in others[:3])
    return (
        f"left out {len(others)} file(s) that are no images: {names}"
        if others
        else "left out nothing"
    )


def _read(
    file: File, nonnegative: bool, variable: str | None, header: bool | None, drop: Columns
) -> tuple[np.ndarray, list[str]]:
    if (variables := read_variables(file)) is None:
        table, choice = Table(file, detect(file, read_text(file), header)), ""
    else:
        matrix, choice = choose(file, variables, variable)
        check_memory(
            "{}: a {:,} x {:,} matrix".format(file.name, *matrix.shape),
            2.0 * matrix.shape[0] * matrix.shape[1],
        )
        matrix = matrix.toarray() if scipy.sparse.issparse(matrix) else matrix
        if drop is None:
            refuse_entries(file, matrix, nonnegative)
            return matrix, [choice or "left out nothing"]
        table = Table(file, matrix)
    columns = table.value_columns(drop)
    matrix = table.numbers(columns)
    if nonnegative and matrix.min() < 0:
        row, column = np.argwhere(matrix < 0)[0]
        raise table.error(
            f"{matrix[row, column]:g} in column {columns[column] + 1} {NEGATIVE}", row
        )
    return matrix, [
        choice,
        f"values in {table.describe(columns)}",
        table.left_out(columns),
        table.counter,
    ]
