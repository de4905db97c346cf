"""The arrays that a problem offers as its `data`, which every solver of a row then shares."""

from typing import TypeVar

import numpy as np

A = TypeVar("A")


def read_only(array: A) -> A:
    """A view of a dense array that refuses changes. A sparse one has no such view, and is kept."""
    if not isinstance(array, np.ndarray):
        return array
    view = array.view()
    view.flags.writeable = False
    return view
