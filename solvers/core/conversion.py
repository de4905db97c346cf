"""Conversion of a caller's values to checked float arrays."""

from typing import Any, TypeGuard

import numpy as np

from solvers.core.arrays import Array
from solvers.core.errors import ComplexValueError, InputError


def finite_array(name: str, value: object) -> Array:
    """A private float copy of a caller's array, with at least one dimension."""
    array = _private_copy(name, value)
    if array.size == 0:
        raise InputError(f"{name} is empty")
    if not np.isfinite(array).all():
        where = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise InputError(f"{name} holds {array[where]} at index {where}")
    return array


def shaped_like(name: str, value: object, x: Array) -> Array:
    """A private copy of what a caller's function returned for x."""
    if _is_real_array(value) and value.shape == x.shape:
        return value.copy()
    array = _private_copy(f"the result of {name}", value)
    if array.shape != x.shape and array.squeeze().shape != x.squeeze().shape:
        raise InputError(f"{name} returned shape {array.shape} for an argument of shape {x.shape}")
    return array.reshape(x.shape)


def one_number(name: str, value: object) -> float:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, tuple):
        raise InputError(f"{name} returned a tuple; if that is (f, gradient), pass jac=True")
    array = _private_copy(f"the result of {name}", value)
    if array.size != 1:
        raise InputError(f"{name} must return one number, got shape {array.shape}")
    return float(array.item())


def real_array(name: str, value: Any) -> Array:
    """The value as a float array, not copied if it is one already. Complex values are refused."""
    if _is_real_array(value):
        return value
    try:
        if value is not None and not np.iscomplexobj(value):
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        value = type(value).__name__
    else:
        if value is not None:
            raise ComplexValueError(
                f"{name} is complex, and must hold real numbers; "
                "stack the real and imaginary parts as variables of their own"
            )
    raise InputError(f"{name} must be an array of real numbers, got {value}")


def bound_array(name: str, value: Any, absent: float) -> Array:
    """Lower or upper bounds, where None stands for no bound."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return real_array(name, value).copy()
    entries = np.array(value, dtype=object)
    return real_array(name, np.where(np.equal(entries, np.array(None)), absent, entries).tolist())


def _is_real_array(value: object) -> TypeGuard[Array]:
    """Whether the value is a plain float64 array, the usual case, which needs no conversion."""
    return type(value) is np.ndarray and value.dtype == float


def _private_copy(name: str, value: object) -> Array:
    return np.array(real_array(name, value), order="C", ndmin=1)
