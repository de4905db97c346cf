"""A setting as a value. Text in the command line's grammar is parsed here, and nowhere later."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Real
from pathlib import PurePath
from typing import Any

import numpy as np

from experiments.plan.overrides import parse, protect_paths
from experiments.report.labels import setting as in_short
from experiments.store.labels import ShownSetting
from experiments.store.objects import description
from solvers.core.errors import InputError

# Spaces separate overrides, except inside quotes or brackets.
OVERRIDE = re.compile(r"""(?:'[^']*'|"[^"]*"|\[[^\]]*]|\S)+""")
BARE_VALUE = re.compile(r"[\w.+-]+", re.ASCII)  # such as 1e-5, true or null
NUMBER = re.compile(r"-?[\d.]+(?:e[-+]?\d+)?")
LONGEST_SHOWN = 8  # entries of a list or an array, in a label


@dataclass(frozen=True, eq=False)
class Setting:
    key: str  # such as problem.n
    value: Any
    shown: str  # the value in a label
    # The override as typed, if the setting came as text. Only then may its value interpolate.
    override: str = ""
    action: str = ""  # Hydra's prefix: + adds a key, and ~ deletes one
    optional: bool = False  # whether a problem or a solver that lacks it runs without it
    is_varied: bool = False

    @property
    def section(self) -> str:
        return self.key.partition(".")[0]

    @property
    def in_label(self) -> ShownSetting:
        return ShownSetting.of(self.key, self.shown, bool(NUMBER.fullmatch(self.shown)))

    @cached_property
    def description(self) -> tuple[str, bool]:
        """The placeholder of a value that no config can hold. It is hashed once for all jobs."""
        return description(self.value)


def from_python(key: object, value: Any) -> Setting:
    """A setting of `compare`. Its value is kept as it is."""
    if not isinstance(key, str) or not key.lstrip("+"):
        raise InputError(f'a setting is named by text such as "problem.n", got {key!r}')
    return Setting(key.lstrip("+"), value, _shown(value), action="+" * key.startswith("+"))


@cache
def from_text(override: str) -> Setting:
    """A setting from one override of the command line, such as problem.n=10."""
    parsed = parse(protect_paths([override])[0])
    if parsed.is_sweep_override():
        raise InputError(f"{override} gives several values; list them under `vary`")
    action = "~" if parsed.is_delete() else "+" * override.startswith("+")
    key = parsed.get_key_element().lstrip("+~")
    shown = override.partition("=")[2].replace("'", "")
    return Setting(key, parsed.value(), shown, override, action)


def from_line(text: str, section: str = "") -> tuple[Setting, ...]:
    """The settings in a line of overrides. A key with no dot belongs to the section, if any."""
    return tuple(from_text(_in_section(each, section)) for each in OVERRIDE.findall(text))


def name_and_settings(
    text: str, section: str
) -> tuple[str, tuple[Setting, ...], tuple[ShownSetting, ...]]:
    """Split text such as "ac alpha=0.3" into a name, settings, and those settings for a label."""
    name, *overrides = OVERRIDE.findall(text) or [""]
    settings = from_line(" ".join(overrides), section)
    typed = (override.partition("=") for override in overrides)
    shown = (
        ShownSetting(setting.key, key, value)
        for setting, (key, _, value) in zip(settings, typed, strict=True)
    )
    return name, settings, tuple(shown)


def as_text(name: object, settings: Sequence[Setting]) -> str | None:
    """A solver as a text such as "ac alpha=0.3", or None if it or a value can't be typed."""
    if not isinstance(name, str):
        return None
    overrides = {}
    for each in settings:
        value = _shown(each.value)  # with every digit
        if not (each.override or (_is_shown_whole(each.value) and BARE_VALUE.fullmatch(value))):
            return None
        override = each.override or f"{each.action}{each.key}={value}"
        overrides[each.key] = override.removeprefix("solver.")
    return " ".join([name, *overrides.values()])


def _in_section(override: str, section: str) -> str:
    if not section or "." in override.partition("=")[0]:
        return override
    bare = override.lstrip("+")
    return f"{override.removesuffix(bare)}{section}.{bare}"


def from_yaml(key: str, value: Any) -> Setting:
    """A setting from a table's `vary`. Text is parsed as on the command line, in a list too."""
    if isinstance(value, str):
        return from_text(f"{key}={value}")
    plain = from_python(key, value)
    return replace(plain, value=with_text_parsed(value), override=f"{key}={plain.shown}")


def with_text_parsed(value: Any) -> Any:
    """The value, with bare text parsed as on the command line, so that "1e-5" becomes a float."""
    if isinstance(value, list):
        return [with_text_parsed(each) for each in value]
    if isinstance(value, str) and BARE_VALUE.fullmatch(value):
        return from_text(f"value={value}").value
    return value


def axis(key: object, values: Iterable[Any]) -> list[Setting]:
    """The settings for one entry of `compare`'s `vary`.

    Values that would show alike are numbered, so two long arrays are ndarray#1 and ndarray#2.
    """
    settings = [from_python(key, value) for value in values]
    if settings and settings[0].section == "solver":  # shorten floats, as the labels of `load` do
        short = [in_short(s.value) if isinstance(s.value, float) else s.shown for s in settings]
        if len(set(short)) == len({each.shown for each in settings}):
            settings = [replace(s, shown=text) for s, text in zip(settings, short, strict=True)]
    counts = Counter(each.shown for each in settings)
    return [
        replace(each, shown=f"{each.shown}#{number}")
        if counts[each.shown] > 1 and not _is_shown_whole(each.value)
        else each
        for number, each in enumerate(settings, start=1)
    ]


def check_distinct(key: str, settings: Sequence[Setting]) -> None:
    for shown, count in Counter(each.shown for each in settings).items():
        if count > 1:
            raise InputError(f"the value {shown} of {key} is there twice")


def _is_shown_whole(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.size <= LONGEST_SHOWN and _is_shown_whole(value.tolist())
    if isinstance(value, list | tuple):
        return len(value) <= LONGEST_SHOWN and all(map(_is_shown_whole, value))
    return value is None or isinstance(value, str | Real | np.generic | PurePath)


def _shown(value: Any) -> str:
    """A value as it would be typed. One that is too long for that goes by its name or its kind."""
    if not _is_shown_whole(value):
        name = getattr(value, "__name__", None)
        return name.strip("<>") if isinstance(name, str) else type(value).__name__
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_shown, value))}]"
    if isinstance(value, str | PurePath):
        return str(value)
    return "null" if value is None else str(value).lower()
