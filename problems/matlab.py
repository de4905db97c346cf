"""MATLAB's random numbers, with which the papers drew their instances."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import count

import numpy as np
import scipy.sparse

from solvers.core.arrays import Array

PAPERS_SEED = 777
LAYERS, TAIL = 256, 3.6541528853610088  # of the ziggurat; the normal's tail starts at TAIL


class Stream:
    """The draws that follow MATLAB's `rng(seed)`, for a seed above zero.

    >>> Stream(5489).randn(3).round(4).tolist()
    [0.5377, 1.8339, -2.2588]
    """

    def __init__(self, seed: int = PAPERS_SEED) -> None:
        self._twister = np.random.RandomState(seed)  # NumPy's legacy generator is MATLAB's

    def rand(self, size: int) -> Array:
        return self._twister.rand(size)

    def randn(self, size: int) -> Array:
        draws = np.empty(0)
        while len(draws) < size:  # an attempt gives one draw at most, so this takes none too many
            draws = np.concatenate([draws, self._attempts(size - len(draws))])
        return draws

    def sprand(self, rows: int, columns: int, density: float) -> scipy.sparse.csr_array:
        values, position = self.sparse_entries(rows, columns, density)
        index = tuple(part.astype(np.int32) for part in np.divmod(position, columns))
        return scipy.sparse.csr_array((values, index), shape=(rows, columns))

    def sparse_entries(self, rows: int, columns: int, density: float) -> tuple[Array, np.ndarray]:
        """The values of a `sprand`, and their sorted flat positions.

        Repeated positions are dropped, so the density comes out a little low.
        """
        entries = math.floor(rows * columns * density + 0.5)
        row = np.floor(rows * self.rand(entries)).astype(np.int64)
        column = np.floor(columns * self.rand(entries)).astype(np.int64)
        position = np.sort(row * columns + column)
        position = position[np.diff(position, prepend=-1) > 0]
        return self.rand(len(position)), position

    def _attempts(self, size: int) -> Array:
        """The normal draws that the next `size` pairs of words give, by Marsaglia and Tsang."""
        first, second = self._twister.randint(2**32, size=(size, 2), dtype=np.uint32).T
        edges, layer = _edges(), (second >> 24) + 1
        z = (((first >> 3) * 2.0**24 + (second & 0xFFFFFF)) / 2.0**52 - 1) * edges[layer]
        kept, spent = np.abs(z) <= edges[layer - 1], np.zeros(size, bool)

        def uniforms(start: int) -> Iterator[float]:
            """A `rand` takes a pair of words too, and that pair is then no attempt."""
            for at in count(start):
                if at < size:
                    spent[at] = True
                    yield (int(first[at] >> 5) * 2**26 + int(second[at] >> 6)) / 2**53
                else:
                    yield self._twister.rand()

        for at in np.flatnonzero(~kept).tolist():  # 1.5% of the attempts
            if spent[at]:
                continue
            if layer[at] == LAYERS:
                z[at], kept[at] = math.copysign(_in_tail(uniforms(at + 1)), z[at]), True
            else:
                low, high = _bell(edges[layer[at]]), _bell(edges[layer[at] - 1])
                kept[at] = low + next(uniforms(at + 1)) * (high - low) < _bell(z[at])
        return z[kept & ~spent]


def _bell(x: float) -> float:
    return math.exp(-x * x / 2)


def _in_tail(uniforms: Iterator[float]) -> float:
    while True:
        excess = -math.log(next(uniforms)) / TAIL
        if -2 * math.log(next(uniforms)) > excess**2:
            return TAIL + excess


@cache
def _edges() -> Array:
    """The right edges of the layers, which all have the same area."""
    area = TAIL * _bell(TAIL) + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
    edges = [area / _bell(TAIL), TAIL]
    while len(edges) < LAYERS:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + _bell(edges[-1]))))
    return np.array([0.0, *reversed(edges)])
