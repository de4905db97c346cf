"""A solver or a problem that is handed in as a Python object, put as a section of a config."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from experiments.store.identity import defaults_of
from experiments.store.targets import ONCE, find_target
from solvers.core.errors import InputError
from solvers.core.outside import Outside, outside

Factory = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Given:
    name: str
    section: dict[str, Any]
    factory: Factory | None = None  # builds it from the section's settings, if no `_target_` can
    config: str | None = None  # the config that it was built from, whose `paper` block applies


def given(thing: Any, name: str, config: str | None = None) -> Given:
    """An object that a YAML file could name is keyed as that file would be. Any other is unique."""
    nested: dict[str, Any] = {}
    factory: Factory
    target: str | None
    if isinstance(thing, Outside):
        path, settings = _path_of(thing.run), dict(thing.parameters)
        factory, target = partial(outside, thing.run, **settings), "solvers.outside"
        nested = {"run": {"_target_": path, "_partial_": True}}
    elif is_dataclass(thing) and not isinstance(thing, type) and _is_frozen_method(thing):
        settings = {each.name: getattr(thing, each.name) for each in fields(thing) if each.init}
        factory, target = partial(replace, thing), (path := _path_of(type(thing)))
    elif callable(thing):
        target = path = _path_of(thing)
        factory, settings = thing, _plain_only(defaults_of(thing))
    else:
        factory, settings, target, path = partial(_as_it_is, thing), {}, None, None
    plain = _plain_only(settings)
    if path and plain.keys() == settings.keys():
        return Given(name, {"_target_": target, **nested, **plain})
    return Given(name, only_once({"_target_": f"{__name__}.gone", **plain}), factory, config)


def only_once(section: dict[str, Any]) -> dict[str, Any]:
    """The section, with a key that no other run will have."""
    return section | {ONCE: uuid.uuid4().hex}


def gone(**_: Any) -> NoReturn:
    raise InputError("it was a Python object that no module holds; hand it to compare again")


def _as_it_is(thing: Any, /, **settings: Any) -> Any:
    if settings:
        advice = "give a function that returns it, or for a method a frozen dataclass"
        raise InputError(f"it is built already, so {', '.join(settings)} can't be set; {advice}")
    return thing


def _is_frozen_method(thing: Any) -> bool:
    """Whether its fields are all that there is to it."""
    own = {each.name for each in fields(thing)}
    return bool(thing.__dataclass_params__.frozen) and getattr(thing, "__dict__", {}).keys() <= own


def _path_of(thing: Any) -> str | None:
    """The dotted name under which any process would find this very class or function."""
    module = getattr(thing, "__module__", None)
    path = f"{module}.{getattr(thing, '__qualname__', '')}"
    try:
        return path if module != "__main__" and find_target(path) is thing else None
    except InputError:
        return None


def _plain_only(settings: dict[str, Any]) -> dict[str, Any]:
    values = {key: v.item() if isinstance(v, np.generic) else v for key, v in settings.items()}
    return {key: value for key, value in values.items() if _is_plain(value)}


def _is_plain(value: object) -> bool:
    if type(value) is list:
        return all(map(_is_plain, value))
    return value is None or type(value) in (bool, int, float, str)
