"""A method's parameters, explained where they are declared, for `--help` and the docs."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Parameter(NamedTuple):
    name: str
    default: Any  # inspect.Parameter.empty if there is none
    symbol: str  # in the paper; empty if it has none there
    meaning: str


def parameter(default: T, meaning: str, symbol: str = "", *, kw_only: bool = False) -> T:
    """Declare a field of a method's dataclass, with an explanation for `--help`.

    Parameters
    ----------
    default
        The field's default.
    meaning
        What it does, in a few words.
    symbol
        Its symbol in the method's paper.
    kw_only
        Whether it can be given only by name.

    Returns
    -------
    dataclasses.Field
        To be assigned to the field, in place of its default.
    """
    return field(default=default, kw_only=kw_only, metadata={"meaning": meaning, "symbol": symbol})


def parameters_of(method: Callable[..., Any]) -> list[Parameter]:
    """What a method's class takes. A subclass that only changes a default keeps its explanation.

    >>> from dataclasses import dataclass
    >>> @dataclass
    ... class Inertial:
    ...     momentum: float = parameter(0.5, "the share of the last move that is repeated", "β")
    >>> [(each.name, each.default, each.symbol) for each in parameters_of(Inertial)]
    [('momentum', 0.5, 'β')]
    """
    found = []
    for name, each in inspect.signature(method).parameters.items():
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            notes = _notes(method, name)
            found.append(Parameter(name, each.default, notes.get("symbol", ""), notes["meaning"]))
    return found


def _notes(method: Callable[..., Any], name: str) -> Mapping[str, str]:
    for owner in getattr(method, "__mro__", ()):
        declared = getattr(owner, "__dataclass_fields__", {}).get(name)
        if declared and "meaning" in declared.metadata:
            return declared.metadata
    return {"meaning": ""}
