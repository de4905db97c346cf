"""Reads .npy, .npz, MATLAB and Matrix Market files, through NumPy and SciPy."""

from __future__ import annotations

import io
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from tokenize import TokenError
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse

from problems.data.files import File, locate, open_files
from problems.data.text import read_text
from problems.memory import check_memory
from solvers.core.errors import InputError, check_choice

DAMAGE = (
    ValueError,
    TypeError,
    KeyError,
    IndexError,
    OverflowError,
    TokenError,
    scipy.io.matlab.MatReadError,
)
NEGATIVE = "is negative, but the matrix must be nonnegative"


def check_size(path: str) -> None:
    """Refuse a file that is plainly past the memory limit, without reading it."""
    if (root := locate(path)).is_file():
        check_memory(f"{path}, by its size alone,", root.stat().st_size / 8)
    with open_files(path) as files:
        if len(files) == 1 and files[0].basename.endswith(".npy"):
            with files[0].open() as stream:
                _check_npy(files[0], stream)


def read_variables(file: File) -> dict[str, Any] | None:
    """A file's arrays by name, dense or sparse. None if it is in none of these formats."""
    start, name = file.read(512), file.basename
    try:
        if name.endswith(".npy") or start.startswith(b"\x93NUMPY"):
            with file.open() as stream:
                _check_npy(file, stream)
                stream.seek(0)
                return {"": np.lib.format.read_array(stream, allow_pickle=False)}
        if start.startswith((b"MATLAB 7", b"\x89HDF")):
            raise file.error("MATLAB's v7.3 format is HDF5, which is not read; use save(…, '-v7')")
        if start.startswith(b"MATLAB 5.0 MAT") or (name.endswith(".mat") and b"\0\0" in start):
            return dict(_mat_variables(file))
        if name.endswith(".npz"):
            return _npz_variables(file)
        if b"%%matrixmarket" in start.replace(b"\0", b"")[:40].lower():
            text = read_text(file).lstrip() + b"\n"
            check_memory(file.name, 4 * scipy.io.mminfo(io.BytesIO(text))[2])
            return {"": scipy.io.mmread(io.BytesIO(text), spmatrix=False)}
    except InputError:
        raise
    except (*DAMAGE, OSError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise file.error(f"the file is damaged or incomplete ({error})") from None
    return None


def _check_npy(file: File, stream: IO[bytes]) -> None:
    npy = np.lib.format
    try:
        is_first = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            stream
        )
    except DAMAGE:
        raise file.error("this is not a .npy file, or it is damaged") from None
    check_memory(f"{file.name}: an array of shape {shape}", 2 * math.prod(shape))
    if dtype.hasobject:
        raise file.error("expected real numbers, found an array of Python objects")


def _npz_variables(file: File) -> dict[str, Any]:
    content = file.read()
    with np.load(io.BytesIO(content)) as archive:
        check_memory(file.name, sum(member.file_size for member in archive.zip.infolist()) / 4)
        if {"format", "shape", "data"} <= set(archive):
            return {"": scipy.sparse.load_npz(io.BytesIO(content))}
        variables = {}
        for name in archive:
            with suppress(ValueError):  # Python objects, which would have to be unpickled
                variables[name] = archive[name]
        return variables


def _mat_variables(file: File) -> Iterator[tuple[str, Any]]:
    content = file.read()
    listing = scipy.io.whosmat(io.BytesIO(content))
    check_memory(file.name, sum(math.prod(shape) for _, shape, kind in listing if kind != "sparse"))
    waiting = [item for item in scipy.io.loadmat(io.BytesIO(content)).items() if item[0][0] != "_"]
    for name, value in waiting:
        if not hasattr(value, "dtype"):  # such as the inside of a function handle
            continue
        if value.dtype.names and value.size == 1:  # a struct, as in the SuiteSparse collection
            waiting += [(f"{name}.{field}", value[field].item()) for field in value.dtype.names]
        else:
            yield name, value


def choose(file: File, variables: dict[str, Any], variable: str | None) -> tuple[Any, str]:
    """The named matrix or the only one, and what that leaves out."""
    if variable is None:
        real = [name for name, array in variables.items() if array.dtype.kind in "biufc"]
        names = (
            [name for name in real if sum(size > 1 for size in variables[name].shape) > 1]
            or real
            or [*variables]
        )
        if len(names) != 1:
            raise file.error(
                f"it holds {', '.join(names) or 'no array'}; choose with problem.variable"
            )
        variable = names[0]
    elif "" in variables:
        raise file.error("it holds one array, which has no name; leave problem.variable out")
    check_choice(f"variable of {file.name}", variable, variables)
    matrix = variables[variable]
    if matrix.dtype.kind not in "biuf":
        raise file.error(f"expected real numbers, found an array of {matrix.dtype}")
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise file.error(
            f"expected a two-dimensional array with entries, found shape {matrix.shape}"
        )
    others = ", ".join(name for name in variables if name != variable)
    return matrix, f"variable {variable}" * bool(variable) + f", and not {others}" * bool(others)


def refuse_entries(file: File, matrix: Any, nonnegative: bool = False) -> None:
    values = matrix.data if scipy.sparse.issparse(matrix) else matrix
    tests = [(~np.isfinite(values), "is not a finite number")]
    for is_bad, cause in tests + [(values < 0, NEGATIVE)] * nonnegative:
        if is_bad.any():
            first = is_bad.argmax()
            sparse = values is not matrix
            where = (
                [axis[first] for axis in matrix.tocoo().coords]
                if sparse
                else np.unravel_index(first, matrix.shape)
            )
            raise file.error(f"entry [{where[0]}, {where[1]}] = {values.flat[first]:g} {cause}")
