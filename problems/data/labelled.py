"""Reads samples with two classes."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from solvers.errors import InputError


def load_labelled(path: str) -> tuple[csr_array, np.ndarray]:
    raise InputError("labelled files cannot be read")
