"""Reads (user, item, rating) triples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from problems.data.download import fetch
from problems.data.real_sets import MOVIELENS, read_movielens
from solvers.errors import InputError


@dataclass(frozen=True)
class Ratings:
    """The known entries of a users x items matrix, sorted by row and then column."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    shape: tuple[int, int]


def load_ratings(path: str | None) -> Ratings:
    if path is not None:
        raise InputError("only MovieLens 100K can be read")
    users, items, values = read_movielens(fetch(MOVIELENS)).T
    order = np.lexsort((items, users))
    return Ratings(users[order] - 1, items[order] - 1, values[order].astype(float), (943, 1682))
