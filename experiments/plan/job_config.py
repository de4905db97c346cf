"""One job, from a problem, a solver and settings. It is what the command line would make."""

import os
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import fields
from numbers import Real
from pathlib import PurePath
from typing import Any

import numpy as np
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from experiments.plan import defaults
from experiments.plan.overrides import GROUPS, PATH_KEYS
from experiments.plan.settings import Setting, from_text, with_text_parsed
from experiments.store.job import SECTIONS, SETTINGS, Config, Job, plain_config
from experiments.store.names import is_built_in
from experiments.store.objects import Given, is_plain
from experiments.store.targets import NOT_ARGUMENTS, OBJECTS, ONCE, OUTSIDE
from solvers.core.errors import InputError, check_choice
from solvers.core.stopping import Stop

NameOrObject = str | Given  # a config's name, or a Python object
Lacking = dict[str, list[str]]  # each optional setting that was skipped, with the valid ones

# Any other key is for Hydra, and may choose a file.
ROOTS = (*SECTIONS, *SETTINGS, "cost")


def compose_job(
    problem: NameOrObject,
    solver: NameOrObject,
    overrides: Sequence[str],
    config_dir: str | None = None,
) -> Job:
    """The job of some overrides, each as it would be typed."""
    return compose(problem, solver, [*map(from_text, overrides)], config_dir)[0]


def compose(
    problem: NameOrObject,
    solver: NameOrObject,
    settings: Sequence[Setting],
    config_dir: str | None = None,
) -> tuple[Job, Lacking]:
    """Compose a job. Return it with the optional settings that its problem or solver lacks.

    If a key is set twice, the last value counts.
    """
    sources = {"problem": problem, "solver": solver}
    others, values = [], []
    for setting in settings:
        if setting.key in GROUPS and not setting.action:
            sources[setting.key] = str(setting.value)
        elif setting.section in ROOTS:
            values.append(setting)
        else:
            others.append(setting.override or f"{setting.action}{setting.key}={setting.shown}")
    files = (*(_file(group, source) for group, source in sources.items()), *others)
    config = defaults.resolved(files, config_dir)
    must_resolve = config is None or any(map(_bears_on_others, values))
    if config is None or must_resolve:
        config = defaults.unresolved(files, config_dir)
    draft = _Draft(config, {group: s for group, s in sources.items() if isinstance(s, Given)})
    for setting in values:
        draft.apply(setting)
    names = [source if isinstance(source, str) else source.name for source in sources.values()]
    return draft.job(names[0], names[1], must_resolve), draft.lacking


def refuse_unknown(key: str, known: Sequence[str]) -> None:
    """Raise InputError for a setting that no problem or solver has."""
    if not known:
        advice = "give a function that returns the problem, or for a method a frozen dataclass"
        section = key.partition(".")[0]
        raise InputError(f"{key} can't be set, as the {section} has no settings; {advice}")
    check_choice("setting", key, [name for name in known if name != key])


def _file(group: str, source: NameOrObject) -> str:
    name = source.config if isinstance(source, Given) else source
    return f"~{group}" if name is None else f"{group}={name}"


def _bears_on_others(setting: Setting) -> bool:
    """Whether a setting may affect other values, so that OmegaConf has to resolve the config."""
    is_text = bool(setting.override) or isinstance(setting.value, str)
    has_reference = is_text and _is_special(str(setting.value))
    is_section = setting.key in SECTIONS or setting.key.startswith("problem.paper")
    return has_reference or is_section or setting.action == "~"


def _is_special(text: str) -> bool:
    return "${" in text or "???" in text


class _Literal:
    """Wraps text that OmegaConf must not take for an interpolation, such as "${x}".

    This is a plain class, since OmegaConf would read the fields of a dataclass.
    """

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def _shielded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _shielded(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_shielded(each) for each in value]
    return _Literal(value) if isinstance(value, str) and _is_special(value) else value


def _unshielded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _unshielded(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_unshielded(each) for each in value]
    return value.text if isinstance(value, _Literal) else value


class _Draft:
    """A config while its settings are applied."""

    def __init__(self, config: Config, given: dict[str, Given]) -> None:
        self.config, self.given = config, given
        self.lacking: Lacking = {}
        self.objects: dict[str, Setting] = {}  # by key: the values passed as is to a user's code
        for group, each in given.items():
            paper = {name: block for name, block in config[group].items() if name == "paper"}
            config[group] = _shielded(each.section) | paper

    def apply(self, setting: Setting) -> None:
        *path, name = setting.key.split(".")
        holder = self._holder(path, setting)
        if holder is None or not (setting.action == "+" or self._has(holder, name, setting)):
            if not (setting.optional and setting.section in GROUPS):
                refuse_unknown(setting.key, self._known(setting.section))
            self.lacking[setting.key] = self._known(setting.section)
            return
        self.objects.pop(setting.key, None)
        if isinstance(holder.get(name, self._default(setting)), Real):
            setting = _as_typed(setting)
        if setting.action == "~":
            holder.pop(name, None)
        elif setting.override:
            holder[name] = _merged(holder.get(name), deepcopy(setting.value))
        else:
            holder[name] = _shielded(self._read(setting))

    def job(self, problem: str, solver: str, must_resolve: bool) -> Job:
        config = self.config
        if must_resolve:
            try:
                config = plain_config(OmegaConf.create(config, flags={"allow_objects": True}))
            except OmegaConfBaseException as error:
                raise InputError(str(error).partition("\n")[0]) from None
        config = _unshielded(config)
        objects: dict[str, dict[str, Any]] = {}
        for key, setting in self.objects.items():
            section, _, name = key.partition(".")
            objects.setdefault(section, {})[name] = setting.value
            if not is_plain(_simplest(setting.value)):
                config[section].setdefault(OBJECTS, []).append(name)
                if not setting.description[1]:
                    config[section].setdefault(ONCE, "")  # the description is unique already
        factories = {group: each.factory for group, each in self.given.items() if each.factory}
        return Job.of(problem, solver, config, factories=factories, objects=objects)

    def _holder(self, path: list[str], setting: Setting) -> Config | None:
        holder: Any = self.config
        for part in path:
            holder = holder.setdefault(part, {}) if setting.action == "+" else holder.get(part)
            if not isinstance(holder, dict):
                return None
        return holder

    def _has(self, holder: Config, name: str, setting: Setting) -> bool:
        if name in holder or setting.key in self._unlisted(setting.section):
            return True
        each = self.given.get(setting.section)
        # A solver with **keywords must not take a parameter that is varied for another solver.
        is_meant = setting.section == "problem" or not setting.is_varied
        return bool(each and each.takes_any and is_meant)

    def _default(self, setting: Setting) -> Any:
        section, _, name = setting.key.partition(".")
        return self.given[section].defaults.get(name) if section in self.given else None

    def _unlisted(self, section: str) -> list[str]:
        """The settings that a section has, though its config may hold no value for them."""
        if section == "stop":
            return [f"stop.{each.name}" for each in fields(Stop)]
        names = self.given[section].defaults if section in self.given else ()
        return [f"{section}.{name}" for name in names]

    def _known(self, section: str) -> list[str]:
        if not isinstance(self.config.get(section), dict):
            return list(ROOTS)
        names = (name for name in self.config[section] if name not in NOT_ARGUMENTS)
        return list(dict.fromkeys([*(f"{section}.{n}" for n in names), *self._unlisted(section)]))

    def _read(self, setting: Setting) -> Any:
        """What the config holds for a value from Python."""
        value = setting.value
        if isinstance(value, str) and setting.key in PATH_KEYS:
            return os.path.expanduser(value)
        if not self._goes_to_user(setting):
            return _for_built_in(setting)
        self.objects[setting.key] = setting
        simplest = _simplest(value)
        return simplest if is_plain(simplest) else setting.description[0]

    def _goes_to_user(self, setting: Setting) -> bool:
        if setting.section not in GROUPS or setting.key.count(".") != 1:
            return False
        target = str(self.config[setting.section].get("_target_"))
        return target == OUTSIDE or not is_built_in(target)


def _as_typed(setting: Setting) -> Setting:
    """Parse the text for a number or a flag as the command line would, if it can be parsed."""
    if isinstance(setting.value, str) and not setting.override:
        with suppress(InputError):
            return from_text(f"{setting.key}={setting.value}")
    return setting


def _simplest(value: Any) -> Any:
    """A NumPy number or a path, as a config holds it."""
    if isinstance(value, np.generic):
        return value.item()
    return os.path.expanduser(value) if isinstance(value, PurePath) else value


def _for_built_in(setting: Setting) -> Any:
    def plain(value: Any) -> Any:
        value = value.tolist() if isinstance(value, np.ndarray) else _simplest(value)
        if isinstance(value, list | tuple):
            return [plain(each) for each in value]
        if not isinstance(value, bool | int | float | str | None):
            kind = type(value).__name__
            raise InputError(f"{setting.key} must be a number, a text or a list, got {kind}")
        return value

    value = plain(setting.value)
    return value if setting.key in PATH_KEYS else with_text_parsed(value)


def _merged(old: Any, new: Any) -> Any:
    """The new value. As in Hydra, a dict is merged into an old dict, and does not replace it."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {name: _merged(old.get(name), value) for name, value in new.items()}
    return new
