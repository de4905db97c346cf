"""Reads .npy, .npz, MATLAB and Matrix Market files, through NumPy and SciPy."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from tokenize import TokenError
from typing import Any

import numpy as np
import scipy.sparse  # SciPy imports scipy.io only when it is first used

from problems.data.files import PIECE, READ_ERRORS, File, locate, open_files, refusing
from problems.data.text import quoted, read_text
from problems.memory import WORKING_COPIES
from solvers.core.errors import check_choice

DAMAGE = (*READ_ERRORS, ValueError, TypeError, LookupError, OverflowError, TokenError)
NEGATIVE = "is negative, but the matrix must be nonnegative"


def check_size(path: str) -> None:
    """Refuse a file that is plainly past the memory limit, without reading it."""
    with open_files(path) as files:
        if (root := locate(path)).is_file() and files:
            files[0].check_memory("its size alone", root.stat().st_size / 8)
        if len(files) == 1 and files[0].basename.endswith(".npy"):
            _check_npy(files[0])


def read_variables(file: File, as_ratings: bool = False) -> dict[str, Any] | None:
    """A file's arrays by name, dense or sparse. None if it is in none of these formats."""
    start, name = file.start(512), file.basename
    with refusing(DAMAGE, damaged := f"{file.name}: the file is damaged or incomplete ({{why}})"):
        if name.endswith(".npy") or start.startswith(b"\x93NUMPY"):
            _check_npy(file)
            with file.open() as stream:
                return {"": np.lib.format.read_array(stream, allow_pickle=False)}
        if start.startswith((b"MATLAB 7", b"\x89HDF")):
            raise file.error("MATLAB's v7.3 format is HDF5, which is not read; use save(…, '-v7')")
        if start.startswith(b"MATLAB 5.0 MAT") or (name.endswith(".mat") and b"\0\0" in start):
            with refusing((scipy.io.matlab.MatReadError,), damaged):
                return dict(_mat_variables(file))
        if name.endswith(".npz"):
            return dict(_npz_variables(file))
        if re.search(rb"%\s*matrixmarket\s+matrix", start.replace(b"\0", b"")[:60].lower()):
            return {"": _matrix_market(file, as_ratings)}
    return None


def _matrix_market(file: File, as_ratings: bool) -> Any:
    """Check the entries for SciPy, which may read 1e+05 or 1,5 as 1, and adds up repeats."""
    size = re.search(rb"(?m)^ *(\d+)\s+(\d+)", read_text(file.cut_to(PIECE)))
    if as_ratings and size:
        dense = f"a dense matrix of {int(size[1])} users × {int(size[2])} items"
        file.check_memory(dense, WORKING_COPIES * int(size[1]) * int(size[2]))
    text = read_text(file).lower() + b"\n"
    layout, field, symmetry = re.findall(rb"market\s+matrix\s+(\w+)\s+(\w+)\s+(\S+)", text[:200])[0]
    body = re.sub(rb"%.*", b"", text).replace(b"d", b"e").replace(b"+", b"")  # Fortran's 1.5D+02
    place, value = rb"\d++[ \t]++\d++[ \t]*+", rb"-?(?:\d++\.?\d*+|\.\d++)(?:e-?\d++)?"
    entry = (b"" if layout == b"array" else place) + (b"" if field == b"pattern" else value)
    sound = re.match(rb"(?:\s*+[\d \t]++\n)?(?:\s*+%s[ \t]*+\n)*+\s*+" % entry, body)
    if sound and sound.end() < len(body):
        line = body.count(b"\n", 0, sound.end())
        found = quoted(text.split(b"\n")[line].decode())
        raise file.error(f"{found} is not one real entry in the banner's format", line + 1)
    field = field if field == b"pattern" else b"real"
    text = b"%%%%MatrixMarket matrix %s %s %s\n%s" % (layout, field, symmetry, body.lstrip())
    file.check_memory("the size that it declares", 4 * scipy.io.mminfo(io.BytesIO(text))[2])
    matrix = scipy.io.mmread(io.BytesIO(text), spmatrix=False)
    if layout != b"array" and not (as_ratings and symmetry == b"general"):
        places = np.sort(np.ravel_multi_index(matrix.coords, matrix.shape))
        for twice in places[1:][np.diff(places) == 0]:
            row, column = np.add(divmod(twice, matrix.shape[1]), 1)
            remedy = "keep one, and only one triangle of a symmetric matrix"
            raise file.error(f"the entry in row {row}, column {column} is given twice; {remedy}")
    return matrix


def _check_npy(file: File) -> None:
    npy, stream = np.lib.format, io.BytesIO(file.start(PIECE))
    with refusing(DAMAGE, f"{file.name}: this is not a .npy file, or it is damaged"):
        is_first = npy.read_magic(stream) == (1, 0)
        read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, _, dtype = read(stream)
    file.check_memory(f"an array of shape {shape}", 2 * math.prod(shape))
    if dtype.hasobject:
        raise file.error("expected real numbers, found an array of Python objects")


def _npz_variables(file: File) -> Iterator[tuple[str, Any]]:
    with np.load(io.BytesIO(content := file.read())) as archive:
        file.check_memory("unpacking it", sum(each.file_size for each in archive.zip.filelist) / 4)
        if {"format", "shape", "data"} <= set(archive):
            yield "", scipy.sparse.load_npz(io.BytesIO(content))
            return
        for name in archive:
            with suppress(ValueError):  # Python objects, which would have to be unpickled
                yield name, archive[name]


def _mat_variables(file: File) -> Iterator[tuple[str, Any]]:
    listing = scipy.io.whosmat(io.BytesIO(content := file.read()))
    size = sum(math.prod(shape) for _, shape, kind in listing if kind != "sparse")
    file.check_memory("unpacking it", size)
    stored = scipy.io.loadmat(io.BytesIO(content), spmatrix=False)
    waiting = [(name, value) for name, value in stored.items() if not name.startswith("_")]
    for name, value in waiting:
        if not hasattr(value, "dtype"):  # no array, but perhaps part of a function handle
            continue
        if value.dtype.names and value.size == 1:  # a struct, as in the SuiteSparse collection
            waiting += [(f"{name}.{field}", value[field].item()) for field in value.dtype.names]
        elif value.dtype == object and all(np.shape(cell) == (1,) for cell in value.flat):
            yield name, np.array(value.tolist()).reshape(value.shape)  # a cell array of strings
        else:
            yield name, value


def choose(file: File, variables: dict[str, Any], variable: str | None) -> tuple[Any, str]:
    """The matrix called `variable`, or else the only one, and a phrase that reports the choice."""
    if variable is None:
        real = [name for name, array in variables.items() if array.dtype.kind in "biufc"]
        wide = [name for name in real if sum(size > 1 for size in variables[name].shape) > 1]
        if len(names := wide or real or [*variables]) != 1:
            choice = f"{', '.join(names)}; choose with problem.variable"
            raise file.error(f"it holds {choice if names else 'no array'}")
        variable = names[0]
    elif "" in variables:
        raise file.error("it holds one array, which has no name; leave problem.variable out")
    check_choice(f"variable of {file.name}", variable, variables)
    matrix = variables[variable]
    if matrix.dtype.kind not in "biuf":
        raise file.error(f"expected real numbers, found an array of {matrix.dtype}")
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise file.error(f"expected a two-dimensional array with entries, found {matrix.shape}")
    others = ", ".join(name for name in variables if name != variable)
    return matrix, variable and f"variable {variable}" + (others and f", and not {others}")


def refuse_entries(file: File, matrix: Any, nonnegative: bool = False) -> None:
    values = matrix.data if scipy.sparse.issparse(matrix) else matrix
    if not np.isfinite(values).all() or (nonnegative and (values < 0).any()):
        stored = scipy.sparse.coo_array(matrix.astype(np.float64))
        at = np.argmax(~np.isfinite(stored.data) | ((stored.data < 0) & nonnegative))
        cause = NEGATIVE if np.isfinite(stored.data[at]) else "is not a finite number"
        entry = f"[{stored.row[at]}, {stored.col[at]}] = {stored.data[at]:g}"
        raise file.error(f"entry {entry} {cause}")
