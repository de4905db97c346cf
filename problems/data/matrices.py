"""Reads a dense matrix from images, an array file, delimited text or LIBSVM."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from problems.data import columns
from problems.data.arrays import NEGATIVE, choose, read_variables, refuse_entries
from problems.data.columns import ColumnList
from problems.data.dialect import TextLayout, detect
from problems.data.download import fetch
from problems.data.files import PICK_ONE, TABLE_SUFFIXES, File, locate, only_table, open_files
from problems.data.images import is_image, read_images
from problems.data.libsvm import is_libsvm, read_libsvm
from problems.data.reading import announce
from problems.data.real_sets import FACES, repaired_faces
from problems.data.tables import DataTable
from problems.data.text import read_text
from solvers.core.errors import InputError, counted


class Matrix(NamedTuple):
    values: np.ndarray
    rows: list[str] | None = None  # their names, if they have any
    columns: list[str] | None = None


def load_matrix(path: str | Path | None, **settings: Any) -> np.ndarray:
    """Read an array or a table as it is stored, or images as the columns of a matrix.

    Parameters
    ----------
    path
        A file, a folder or a zip. None fetches the AT&T faces.
    **settings
        `header` says whether the first row holds names, `drop` lists columns to leave out, and
        `variable` names the array of a .mat or .npz file. `images=True` takes a folder's images
        despite a matrix beside them, and `nonnegative=True` refuses a negative entry.

    Returns
    -------
    numpy.ndarray
        A dense matrix.
    """
    return read_matrix(path, **settings).values


def load_samples(path: str | Path | None, **settings: Any) -> np.ndarray:
    """Read a matrix with a row for each sample, so that an image becomes a row.

    Parameters
    ----------
    path, **settings
        As for `load_matrix`.

    Returns
    -------
    numpy.ndarray
        A dense matrix.
    """
    return load_matrix(path, image_as="row", **settings)


def read_matrix(
    path: str | Path | None,
    *,
    nonnegative: bool = False,
    variable: str | None = None,
    header: bool | None = None,
    drop: ColumnList = None,
    images: bool = False,
    image_as: str = "column",
) -> Matrix:
    """As `load_matrix`, but with the names of the rows and the columns too."""
    root = fetch(FACES) if path is None else locate(path)
    is_faces = path is None or (root.suffix.lower() in (".whl", ".zip") and FACES.matches(root))
    name = str(path or FACES.data_set)
    with open_files(root) as files:
        if pictures := repaired_faces(files) if is_faces else [*filter(is_image, files)]:
            facts = [] if is_faces else [_others(name, files, pictures, images)]
            names = [file.name.removeprefix(f"{root.as_posix()}/") for file in pictures]
            matrix = Matrix(read_images(pictures), names)
            if nonnegative and matrix.values.min() < 0:
                raise pictures[matrix.values.min(axis=1).argmin()].error(f"a pixel {NEGATIVE}")
        else:
            file = only_table(name, files, "images, array file or table")
            name, image_as = file.name, ""
            matrix, facts = _read(file, nonnegative, variable, header, drop)
            facts += file.remarks
    values, rows, titles = (matrix.values.T, None, matrix.rows) if image_as == "column" else matrix
    shape = "a {} × {} matrix".format(*values.shape) + (image_as and f", an image per {image_as}")
    announce(name, shape, *facts, content=[values])
    return Matrix(np.ascontiguousarray(values, dtype=np.float64), rows, titles)


def _others(path: str, files: list[File], pictures: list[File], settled: bool) -> str:
    """Name the files left out beside the images. Unless `settled`, refuse one that may be data."""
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
    file: File, nonnegative: bool, variable: str | None, header: bool | None, drop: ColumnList
) -> tuple[Matrix, list[str]]:
    names = None
    if (variables := read_variables(file)) is not None:
        source, choice = choose(file, variables, variable)
    elif not is_libsvm(text := read_text(file)):
        source, choice = detect(file, text, header), ""
    elif drop:
        raise file.error("LIBSVM has no columns; leave out problem.drop")
    else:
        source, _, _, indices = read_libsvm(file, text)
        choice = f"LIBSVM, counting from {indices[0]}; left out the labels"
        names, drop = [*map(str, indices)], None
    if not isinstance(source, TextLayout):
        file.check_memory(f"the shape {source.shape}", 2 * np.prod(source.shape, dtype=float))
        source = source.toarray() if scipy.sparse.issparse(source) else source
        if drop is None:
            refuse_entries(file, source, nonnegative)
            return Matrix(source, None, names), [choice or "left out nothing"]
    used = columns.value_columns(table := DataTable(file, source), drop, strict=False)
    columns.refuse_total_rows(table, matrix := table.numbers(used), used)
    columns.remark_on_sums(table, matrix, used)
    for row, at in np.argwhere(matrix < 0) if nonnegative else ():
        raise table.error(f"{matrix[row, at]:g} in column {used[at] + 1} {NEGATIVE}", row)
    facts = [choice, f"values in {table.describe(used)}", table.left_out(used)]
    return Matrix(matrix, *columns.names_of(table, used)), facts
