"""Reads dense matrices."""

from __future__ import annotations

import numpy as np

from problems.data.download import fetch
from problems.data.real_sets import FACES, read_faces
from solvers.errors import InputError


def load_matrix(path: str | None, *, nonnegative: bool = False) -> np.ndarray:
    return np.ascontiguousarray(load_samples(path).T)


def load_samples(path: str | None) -> np.ndarray:
    if path is not None:
        raise InputError("only the AT&T faces can be read")
    return read_faces(fetch(FACES)).astype(float)
