"""A symmetric matrix times a few vectors, by whichever BLAS routine suits the processor."""

from functools import cache

from scipy.linalg import blas
from threadpoolctl import threadpool_info

from solvers.core.arrays import Array

# With AVX-512, OpenBLAS multiplies small matrices without first copying them.
COPY_FREE_ARCHITECTURES = {"SkylakeX", "Cooperlake", "SapphireRapids"}
STRIP = 48  # rows of the matrix per product: few enough to count as small


def multiply_symmetric(matrix: Array, rows: Array, out: Array) -> None:
    """Write rows @ matrix to `out`."""
    if len(rows) <= _most_taken_singly():
        for row, image in zip(rows, out, strict=True):
            image[:] = blas.dsymv(1.0, matrix.T, row, lower=1)
    else:
        columns = rows.T.copy()
        for start in range(0, len(matrix), STRIP):
            out[:, start : start + STRIP] = (matrix[start : start + STRIP] @ columns).T


@cache
def _most_taken_singly() -> int:
    """Up to this many vectors, reading one triangle for each is quicker than one joint product."""
    architectures = {library.get("architecture") for library in threadpool_info()}
    return 2 if architectures & COPY_FREE_ARCHITECTURES else 10
