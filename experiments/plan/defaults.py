"""The config of a problem and a solver before any setting, as Hydra composes it from the files."""

import re
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from omegaconf import DictConfig, OmegaConf

from experiments.plan.config_dir import allow_imports, checked_folder, choices
from experiments.plan.hydra_state import VERSION_BASE, own_hydra_state
from experiments.plan.overrides import GROUPS, explained, quote
from experiments.store.job import Config, plain_config
from experiments.store.paths import CONF
from solvers.core.errors import check_choice

# Matches a missing value (???) or an interpolation, either of which may depend on the settings.
# Interpolations of a `paper` block don't count, since users are not meant to set that block.
DEPENDENT = re.compile(r"\?\?\?|\$\{(?!oc\.select:problem\.paper\.)")

# The overrides that choose config files, as in ("problem=svm", "~solver") if a solver has none.
Files = tuple[str, ...]


def prepared(config_dir: str | Path | None) -> str | None:
    """Check a Python caller's config_dir, make it importable, and return its absolute path.

    We clear the cached configs, since its files may have been edited since the last call.
    """
    folder = checked_folder(config_dir)
    allow_imports(folder)
    if folder:
        _resolved.cache_clear()
        _unresolved.cache_clear()
    return folder


def resolved(files: Files, config_dir: str | None) -> Config | None:
    """The resolved config, or None if some of its values depend on settings still to come."""
    return deepcopy(_resolved(files, config_dir))


def unresolved(files: Files, config_dir: str | None) -> Config:
    """The config with its interpolations still in it."""
    return deepcopy(_unresolved(files, config_dir))


@cache
def _resolved(files: Files, config_dir: str | None) -> Config | None:
    names = dict(override.split("=", 1) for override in files if "=" in override)
    for group in GROUPS:
        if group in names:
            check_choice(group, names[group], choices(group, config_dir))
    is_built_in = all(names.get(group) in choices(group, None) for group in GROUPS)
    if is_built_in and len(files) == len(GROUPS):
        shared = dict(_with_every_solver(names["problem"]))
        shared["solver"] = shared.pop("every")[names["solver"]]
        return shared
    config = _unresolved(files, config_dir)
    return None if DEPENDENT.search(str(config)) else plain_config(OmegaConf.create(config))


@cache
def _unresolved(files: Files, config_dir: str | None) -> Config:
    config: Any = OmegaConf.to_container(_by_hydra(files, config_dir))
    return config


@cache
def _with_every_solver(problem: str) -> Config:
    """A problem's config, with every built-in solver's section under `every`.

    A built-in solver's file sets nothing outside `solver`, so all can be composed at once. One by
    one, Hydra would take a minute over the thousand cells of our tables.
    """
    every = (f"+solver@every.{name}={name}" for name in choices("solver", None))
    return plain_config(_by_hydra((f"problem={problem}", *every), None))


def _by_hydra(files: Files, config_dir: str | None) -> DictConfig:
    empty = [f"+{group}={{}}" for group in GROUPS if f"~{group}" in files]
    own = [f"hydra.searchpath=[{quote(f'file://{config_dir}')}]"] if config_dir else []
    overrides = [*own, *files, *empty]
    with (
        own_hydra_state(),
        initialize_config_dir(str(CONF), "acgbench", VERSION_BASE),
        explained(overrides, config_dir),
    ):
        return compose("config", overrides)
