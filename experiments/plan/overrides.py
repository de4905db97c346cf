"""Overrides: paths and column names quoted for Hydra, and its complaints put in plain words."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import yaml
from hydra import compose
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override
from hydra.errors import HydraException
from omegaconf import OmegaConf

from experiments.plan.config_dir import choices
from solvers.core.errors import InputError, check_choice

GROUPS = ("solver", "problem")
PATH_KEYS = ("problem.data", "results_dir")
COLUMN_KEYS = ("problem.label", "problem.drop", "problem.fields", "problem.variable")
COMMA_OUTSIDE_BRACES = re.compile(r",(?![^{]*})")
# Matches values that are no path: numbers, flags, a range or a list. A user's problem.data may be
# any of these.
NO_PATH = re.compile(r"((-?[\d.]+(e[-+]?\d+)?|true|false),?)+|range\(.*\)|\[.*]")


def quote(text: str, interpolate: bool = False) -> str:
    """Text as one value in Hydra's override grammar."""
    escaped = text if interpolate else text.replace("${", "\\${")
    trailing = len(escaped) - len(escaped.rstrip("\\"))
    return "'" + escaped.replace("'", "\\'") + "\\" * trailing + "'"


def protect_paths(overrides: Sequence[str], sweep: bool = False) -> list[str]:
    """Quote paths and column names, so that Hydra does not trip on their brackets or accents."""

    def protect(override: str) -> str:
        key, _, value = override.partition("=")
        if key.lstrip("+") in COLUMN_KEYS and not _is_readable(value):
            swept = _split_at_commas(value) if sweep else [value]
            return f"{key}={','.join(map(_quote_names, swept))}"
        if key.lstrip("+") not in PATH_KEYS or value in ("null", "") or value[0] in "'\"":
            return override
        is_whole = not sweep or os.path.exists(value)
        texts = [value] if is_whole else COMMA_OUTSIDE_BRACES.split(value)
        paths = [os.path.expanduser(text) for text in texts]
        if (
            key.endswith(".data")
            and NO_PATH.fullmatch(value)
            and not any(map(os.path.exists, paths))
        ):
            return override
        return f"{key}={','.join(quote(path, not os.path.exists(path)) for path in paths)}"

    return [protect(override) for override in overrides]


def _quote_names(value: str) -> str:
    """A column or a list of them, with quotes around just the names that Hydra can't read."""
    value = value.strip()
    if _is_readable(value):
        return value
    if value.startswith("[") and value.endswith("]"):
        return f"[{','.join(map(_quote_names, _split_at_commas(value[1:-1])))}]"
    return quote(value)


def _is_readable(value: str) -> bool:
    try:
        parse(f"key={value}")
    except InputError:
        return False
    return True


def _split_at_commas(text: str) -> list[str]:
    """Split at the commas outside brackets and quotes, so `Size (w, h),'a, b'` has two items."""
    items: list[str] = []
    for piece in text.split(","):
        if items and _is_unclosed(items[-1].strip()):
            items[-1] += f",{piece}"
        else:
            items.append(piece)
    return items


def _is_unclosed(item: str) -> bool:
    if item.startswith(("'", '"')):
        return not item[1:].endswith(item[0])
    return sum(map(item.count, "([")) > sum(map(item.count, ")]"))


def parse(override: str) -> Override:
    try:
        return OverridesParser.create().parse_override(override)
    except HydraException:
        message = f"can't read {override!r}; expected key=value, such as solver=ac"
        raise InputError(message) from None


@contextmanager
def explained(overrides: Sequence[str], config_dir: str | None) -> Iterator[None]:
    """If Hydra refuses the overrides, name the one at fault and the nearest that would do."""
    try:
        yield
    except yaml.YAMLError as error:
        raise InputError(f"a YAML file is malformed: {' '.join(str(error).split())}") from None
    except HydraException:
        chosen = [override for override in overrides if override.startswith("hydra.searchpath=")]
        for override in map(parse, overrides):
            if (group := override.get_key_element()) in GROUPS:
                for name in _names(override):
                    check_choice(group, name, choices(group, config_dir))
                    chosen.append(f"{group}={name}")
        _check_keys([override.partition("=")[0] for override in overrides], chosen)
        raise


def _names(override: Override) -> list[str]:
    if override.is_choice_sweep() and not isinstance(override.value(), Glob):
        return [name.strip("'\"") for name in override.sweep_string_iterator()]
    return [] if override.is_sweep_override() else [override.get_value_string().strip("'\"")]


def _check_keys(keys: Sequence[str], chosen: Sequence[str]) -> None:
    """Raise InputError unless each key is a setting of every chosen solver and problem."""
    for choice in [[*chosen, last] for last in chosen] or [[]]:
        tree: Any = OmegaConf.to_container(compose("config", choice))
        known = [key for key in _flatten(tree) if "_target_" not in key and ".paper." not in key]
        for key in keys:
            if key not in (*GROUPS, *tree) and not key.startswith(("hydra", "+", "~")):
                nearby = [name for name in known if name.startswith(f"{key.partition('.')[0]}.")]
                check_choice("setting", key, nearby or [*GROUPS, *known])


def _flatten(tree: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name
