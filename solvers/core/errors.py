"""The error raised for bad input, the small checks that raise it, and counts in messages."""

import difflib
import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

from numpy.linalg import LinAlgError

CALLERS_NOTE = "Raised by a function that was given to the solver."


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the cause."""


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """The count with the words that agree with it: "1 run is", "2 runs are"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def check_number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> None:
    """Require a finite real number within the given bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, got {value!r}")
    number = float(value)
    if above is not None and number <= above:
        raise InputError(f"{name} must be greater than {above:g}, got {value}")
    if at_least is not None and number < at_least:
        raise InputError(f"{name} must be at least {at_least:g}, got {value}")
    if below is not None and number >= below:
        raise InputError(f"{name} must be less than {below:g}, got {value}")
    if at_most is not None and number > at_most:
        raise InputError(f"{name} must be at most {at_most:g}, got {value}")


def check_integer(name: str, value: object, at_least: int = 1, at_most: int | None = None) -> None:
    """Require a whole number within the given bounds."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, got {value!r}")
    check_number(name, value, at_least=at_least, at_most=at_most)


def check_flag(name: str, value: object) -> None:
    """Require a boolean, so that a word such as "no" is not taken as true."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, got {value!r}")


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Require one of `choices`, and suggest the nearest otherwise."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return
    # The cutoff is below difflib's 0.6, so that a two-letter name with one wrong letter matches.
    nearest = difflib.get_close_matches(str(value).lower(), known, n=1, cutoff=0.5)
    hint = f"did you mean '{nearest[0]}'? " if nearest else ""
    raise InputError(f"unknown {name} {value!r}: {hint}Choose from {', '.join(known)}")


# What a function may raise outside its domain. NumPy's LinAlgError is a ValueError.
DOMAIN_ERRORS = (ArithmeticError, ValueError)


class ComplexValueError(InputError):
    """A function returned a complex value. At a trial point, that means outside f's domain.

    For example, (-1.0) ** 0.5 is complex in Python.
    """


def may_be_domain_error(error: Exception) -> bool:
    return isinstance(error, ComplexValueError) or not isinstance(error, InputError)


def is_plainly_numerical(error: Exception) -> bool:
    """Whether an error is surely of domain or overflow; any other ValueError may be a bug."""
    return isinstance(error, ArithmeticError | LinAlgError) or "domain" in str(error)


def call_for_caller(function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Any:
    """Call a user's prox, h or callback, and mark any error as theirs, so that it is re-raised.

    Without the mark, the driver would take an ArithmeticError for an overflow in the method.
    """
    try:
        return function(*arguments, **named)
    except Exception as error:
        error.add_note(CALLERS_NOTE)
        raise


def is_callers(error: Exception) -> bool:
    return CALLERS_NOTE in getattr(error, "__notes__", ())
