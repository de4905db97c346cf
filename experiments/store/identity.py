"""Which of a solver's or a problem's settings go into a run's key."""

import hashlib
import inspect
import json
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import yaml

from experiments.store.paths import CONF
from experiments.store.targets import arguments, find_target
from solvers.core.errors import InputError
from solvers.core.stopping.stop import PAPER


def identity(section: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a solver or a problem that go into a run's key.

    A setting at its first default (conf/unkeyed.yaml) is left out, so that adding a setting changes
    no old key. For a user's code, we take the defaults in its signature.
    """
    target = section.get("_target_")
    defaults = defaults_of(target)
    unkeyed = defaults | unkeyed_values().get(str(target), {})
    return {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in (defaults | dict(section)).items()
        if name not in unkeyed or not _is_default(value, unkeyed[name])
    }


def is_in_force(stored: Mapping[str, Any], section: Mapping[str, Any]) -> bool:
    """Whether a stored run used today's values.

    Its key leaves out defaults, and a default may have changed since.
    """
    if stored == section:
        return True
    in_force = defaults_of(section.get("_target_")) | arguments(section)
    return all(
        _is_default(value, in_force[name])
        for name, value in arguments(stored).items()
        if name in in_force and name != "data"  # a file is known by its bytes, wherever it lies
    )


def _is_default(value: Any, default: Any) -> bool:
    """Whether a value is the default. An array counts only if it is the very same object."""
    return value is default or (not isinstance(default, np.ndarray) and value == default)


def with_settings_in_force(section: Mapping[str, Any]) -> dict[str, Any]:
    """A problem's settings, with the values that it will choose for those that are None."""
    target = section.get("_target_")
    choose = getattr(find_target(target), "settings_in_force", None)
    if choose is None:
        return dict(section)
    settings = defaults_of(target) | arguments(section)
    try:
        chosen = choose(**settings)
    except InputError:  # building the problem reports it, with the problem's name
        return dict(section)
    return dict(section) | {name: value for name, value in chosen.items() if name in settings}


def as_first_released(section: Mapping[str, Any]) -> dict[str, Any]:
    """A stored run's settings, with any that were added since at their first default."""
    return unkeyed_values().get(str(section.get("_target_")), {}) | dict(section)


def defaults_of(target: object) -> dict[str, Any]:
    function = target if callable(target) else find_target(target)
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


@cache
def unkeyed_values() -> dict[str, dict[str, Any]]:
    values: dict[str, dict[str, Any]] = yaml.safe_load((CONF / "unkeyed.yaml").read_bytes())
    return values


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def for_tolerance(key: str, stop: Mapping[str, Any]) -> str:
    """Extend a key by the stopping rule. The papers' relative rule leaves it unchanged."""
    if not stop.get("relative", True):
        return digest([key, "absolute"])
    rule = stop.get("rule", PAPER)
    return key if rule == PAPER else digest([key, rule])
