"""Finding and calling what a config's `_target_` names."""

import importlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any, TypeVar

from experiments.store.names import hidden_files, is_ours
from experiments.store.paths import SHARED_NAMES
from solvers.core.errors import InputError, check_choice

T = TypeVar("T")

OUTSIDE = "solvers.outside"  # a built-in target whose settings go to a user's function
ONCE = "_once_"  # marks a section whose code can't be identified, and makes its key unique
OBJECTS = "_objects_"  # lists the settings whose values are only described, such as arrays
NOT_ARGUMENTS = ("_target_", "_recursive_", "_convert_", "paper", ONCE, OBJECTS)


def arguments(section: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in section.items() if name not in NOT_ARGUMENTS}


def target_paths(node: object) -> Iterator[str]:
    """Every `_target_` in a config, at any depth."""
    if isinstance(node, Mapping):
        if "_target_" in node:
            yield str(node["_target_"])
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from target_paths(child)


def module_of(path: object) -> ModuleType:
    """The longest part of a dotted path that is a module."""
    name = str(path).rpartition(".")[0]
    if not name:
        raise InputError(f"a solver or problem needs `_target_: module.name`, got {path!r}")
    if name in SHARED_NAMES and not is_ours(str(path)):  # as for a user's own solvers.py
        for sentence in hidden_files(name):
            raise InputError(sentence)
    while True:
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError as error:
            if error.name != name or "." not in name:
                raise InputError(
                    f"can't import {path}: {error}. "
                    "A module of your own goes in the --config-dir folder"
                ) from None
            name = name.rpartition(".")[0]


def find_target(path: object) -> Callable[..., Any]:
    module = module_of(path)
    found: Any = module
    for name in str(path).split(".")[module.__name__.count(".") + 1 :]:
        if name.startswith("_") or not hasattr(found, name):
            public = (each for each in dir(found) if not each.startswith("_"))
            check_choice(f"name in {found.__name__}", name, public)
        found = getattr(found, name)
    return found


def build(
    label: str,
    section: Mapping[str, Any],
    factory: Callable[..., Any] | None = None,
    objects: Mapping[str, Any] | None = None,
) -> Any:
    """Call a section's target, or the factory. `objects` stand in for some of its values."""
    objects = objects or {}
    for name in section.get(OBJECTS, ()):
        if name not in objects:
            raise InputError(f"{label}: {name} was a Python object; hand it to compare again")
    values = arguments(section)
    if section.get("_recursive_", True):
        values = {name: _nested(f"{label}: {name}", value) for name, value in values.items()}
    return call(label, factory or find_target(section.get("_target_")), {**values, **objects})


def call(label: str, target: Callable[..., T], values: Mapping[str, Any]) -> T:
    try:
        return target(**values)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    except TypeError:
        _check_arguments(label, target, values)
        raise


def _check_arguments(label: str, target: Callable[..., Any], values: Mapping[str, Any]) -> None:
    """Raise InputError if the target's signature refuses these settings."""
    try:
        inspect.signature(target).bind(**values)
    except TypeError as error:
        raise InputError(f"{label}: {error}") from None


def _nested(label: str, value: Any) -> Any:
    """A value with every `_target_` in it built, by Hydra's rules.

    Hydra's own `instantiate` would wrap a `_partial_` function in checks that run at each call.
    """
    if isinstance(value, list):
        return [_nested(label, each) for each in value]
    if not isinstance(value, Mapping):
        return value
    if "_target_" not in value:
        return {name: _nested(label, each) for name, each in value.items()}
    target = find_target(value["_target_"])
    keywords = arguments(value)
    if value.get("_recursive_", True):
        keywords = _nested(label, keywords)
    positional = keywords.pop("_args_", ())
    if keywords.pop("_partial_", False):
        return partial(target, *positional, **keywords) if positional or keywords else target
    try:
        return target(*positional, **keywords)
    except Exception as error:
        raise InputError(f"{label}: {error}") from None
