"""A caller's values as checked float arrays of our own."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.core.arrays import Array
from solvers.core.errors import InputError


def finite_array(name: str, value: object) -> Array:
    """A private float copy of a caller's array, with at least one dimension."""
    array = _real_array(name, value)
    if array.size == 0:
        raise InputError(f"{name} is empty")
    if not np.isfinite(array).all():
        where = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise InputError(f"{name} holds {array[where]} at index {where}")
    return array


def shaped_like(name: str, value: object, x: Array) -> Array:
    array = _real_array(f"the result of {name}", value)
    if array.shape != x.shape and array.squeeze().shape != x.squeeze().shape:
        raise InputError(f"{name} returned shape {array.shape} for an argument of shape {x.shape}")
    return array.reshape(x.shape)


def one_number(name: str, value: object) -> float:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, tuple):
        raise InputError(f"{name} returned a tuple; if that is (f, gradient), pass jac=True")
    array = _real_array(f"the result of {name}", value)
    if array.size != 1:
        raise InputError(f"{name} must return one number, got shape {array.shape}")
    return float(array.item())


def _real_array(name: str, value: Any) -> Array:
    try:
        if value is not None and not np.iscomplexobj(value):
            return np.array(value, dtype=float, order="C", ndmin=1)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be an array of real numbers, got {type(value).__name__}")
