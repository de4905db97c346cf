"""The one module that imports from `hydra._internal`.

`hydra.main` reads `sys.argv`, prints its own errors and exits, and its callbacks can't stop a
run. So the few objects that it would wire together are taken here instead. hydra-core is held
to 1.3 for that reason.
"""

from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.plugins import Plugins
from hydra.core.utils import run_job
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from experiments.plan.hydra_state import own_hydra_state
from experiments.store.paths import CONF


def hydra_parser() -> ArgumentParser:
    parser: ArgumentParser = get_args_parser()
    return parser


@contextmanager
def session(config_dir: str | None, config_path: str | None = None) -> Iterator[Hydra]:
    """Hydra on our configs and a user's. Its compose API works inside."""
    with own_hydra_state():
        search_path = create_config_search_path(config_path or str(CONF))
        if config_dir:
            search_path.prepend("command-line", f"file://{config_dir}", SearchPathQuery("schema"))
        yield Hydra.create_main_hydra2("acgbench", search_path)


def context_of(hydra: Hydra, config: DictConfig) -> HydraContext:
    return HydraContext(hydra.config_loader, Callbacks(config))


def run(hydra: Hydra, config: DictConfig, task: Callable[[DictConfig], None]) -> None:
    """Run a task on a composed config. `Hydra.run` would compose it again, which is slow."""
    context, name = context_of(hydra, config), config.hydra.job.config_name
    config.hydra.mode = RunMode.RUN
    context.callbacks.on_run_start(config, config_name=name)
    returned = run_job(task, config, "hydra.run.dir", None, context)
    context.callbacks.on_run_end(config, config_name=name, job_return=returned)


def sweep(context: HydraContext, config: DictConfig, launcher: Any, overrides: list[str]) -> None:
    """Run the configured sweeper on these overrides. `launcher` takes the runs that it chooses."""
    context.callbacks.on_multirun_start(config, config_name=config.hydra.job.config_name)
    sweeper = Plugins.instance().instantiate_sweeper(
        hydra_context=context, task_function=print, config=config
    )
    chooser = getattr(sweeper, "sweeper", sweeper)  # a tuner such as Optuna wraps the real sweeper
    chooser.launcher = launcher
    sweeper.sweep(arguments=overrides)
    context.callbacks.on_multirun_end(config, config_name=config.hydra.job.config_name)


def typed_overrides(config: DictConfig) -> list[str]:
    """The overrides of the task as they were typed, with no interpolation resolved."""
    overrides: Any = OmegaConf.to_container(config.hydra.overrides.task)
    return overrides
