"""The job behind a cell. Hydra composes it, but for plain values, which are quicker set here."""

import re
from collections.abc import Sequence
from copy import deepcopy
from functools import cache
from typing import Any

from hydra import compose
from omegaconf import DictConfig, OmegaConf

from experiments.launching import seam
from experiments.launching.config_dir import choices
from experiments.launching.overrides import GROUPS, explained, parse
from experiments.store.job import Config, Job, plain_config
from experiments.store.objects import Given
from solvers.core.errors import InputError, check_choice

# A value that is missing or may follow another one. A `paper` block is gone before any is set.
DEPENDENT = re.compile(r"\?\?\?|\$\{(?!oc\.select:problem\.paper\.)")
NOT_PLAIN = re.compile(r"^[+~]|[{?]")

_parse = cache(parse)


def compose_job(
    problem: str | Given,
    solver: str | Given,
    overrides: Sequence[str],
    config_dir: str | None = None,
) -> Job:
    """What the command line would give for these overrides."""
    chosen, words = {"problem": problem, "solver": solver}, []
    for word in overrides:
        if (override := _parse(word)).is_sweep_override():
            raise InputError(f"{word} gives several values; list them under `vary`")
        if (group := override.get_key_element()) in GROUPS:
            chosen[group] = str(override.value())
        else:
            words.append(word)
    given = {group: each for group, each in chosen.items() if isinstance(each, Given)}
    direct = [word for word in words if word.lstrip("+").partition(".")[0] in given]
    groups = tuple(_choice(group, each) for group, each in chosen.items())
    config = _composed(groups, [word for word in words if word not in direct], config_dir)
    config |= {group: dict(each.section) for group, each in given.items()}
    for override in map(_parse, direct):
        group, _, name = override.key_or_group.partition(".")
        config[group][name] = override.value()
    names = (each.name if isinstance(each, Given) else each for each in chosen.values())
    factories = {group: each.factory for group, each in given.items() if each.factory}
    return Job.of(next(names), next(names), config, factories)


def forget_files() -> None:
    """A user's YAML files may have been edited since they were last composed."""
    _defaults.cache_clear()


def _choice(group: str, chosen: str | Given) -> str:
    name = chosen.config if isinstance(chosen, Given) else chosen
    return f"~{group}" if name is None else f"{group}={name}"


def _composed(groups: tuple[str, ...], words: list[str], config_dir: str | None) -> Config:
    """Hydra would take a minute over our thousand cells, most of which only set a few values."""
    config = deepcopy(_defaults(groups, config_dir))
    if config is None or not all(_set_plain(config, word) for word in words):
        return plain_config(_by_hydra(groups, words, config_dir))
    return config


def _set_plain(config: Config, word: str) -> bool:
    """Give an entry that is there already another plain value, if that is what the word does."""
    section, _, name = _parse(word).key_or_group.rpartition(".")
    settings: Any = config.get(section) if section else config
    if NOT_PLAIN.search(word) or not isinstance(settings, dict):
        return False
    if isinstance(settings.get(name, {}), dict | list):
        return False
    settings[name] = _parse(word).value()
    return True


@cache
def _defaults(groups: tuple[str, ...], config_dir: str | None) -> Config | None:
    names = dict(word.split("=", 1) for word in groups if "=" in word)
    for group, name in names.items():
        check_choice(group, name, choices(group, config_dir))
    if all(names.get(group) in choices(group, None) for group in GROUPS):
        shared = dict(_with_every_solver(names["problem"]))
        shared["solver"] = shared.pop("every")[names["solver"]]
        return shared
    config = _by_hydra(groups, [], config_dir)
    return None if DEPENDENT.search(str(OmegaConf.to_container(config))) else plain_config(config)


@cache
def _with_every_solver(problem: str) -> Config:
    """A built-in solver's file fills `solver` and no more, so all can be composed at once."""
    every = [f"+solver@every.{name}={name}" for name in choices("solver", None)]
    return plain_config(_by_hydra((f"problem={problem}",), every, None))


def _by_hydra(groups: tuple[str, ...], words: list[str], config_dir: str | None) -> DictConfig:
    empty = [f"+{word[1:]}={{}}" for word in groups if word.startswith("~")]
    overrides = [*groups, *empty, *words]
    with seam.session(config_dir), explained(overrides, config_dir):
        return compose("config", overrides)
