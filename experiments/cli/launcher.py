"""The back end that hydra/launcher asks for. We use only the settings of Hydra's launchers."""

from pathlib import Path
from typing import Any

from joblib import effective_n_jobs
from omegaconf import DictConfig, OmegaConf, open_dict, read_write
from omegaconf.errors import OmegaConfBaseException

from experiments.plan.overrides import quote
from experiments.runs.backend import Backend, Here
from experiments.runs.pool import MOST_WORKERS, Pool
from solvers.core.errors import InputError, check_choice, check_integer

HYDRAS_SWEEP_DIR = "multirun/${now:%Y-%m-%d}/${now:%H-%M-%S}"
# Launchers are known by their class, so that a user's own file of launcher settings works too.
LAUNCHERS = {
    "BasicLauncher": "basic",
    "JoblibLauncher": "joblib",
    "LocalLauncher": "submitit_local",
    "SlurmLauncher": "submitit_slurm",
}


def backend_of(config: DictConfig) -> Backend:
    """The back end for a config's launcher. Call `fix_sweep_dir` on the config first."""
    settings: Any = OmegaConf.to_container(config.hydra.launcher, resolve=True)
    kind = str(settings.pop("_target_")).rpartition(".")[2]
    name = LAUNCHERS.get(kind, config.hydra.runtime.choices["hydra/launcher"])
    check_choice("hydra/launcher", name, LAUNCHERS.values())
    if name == "basic":
        return Here()
    if name == "joblib":
        if settings["n_jobs"] == 0:
            raise InputError("hydra.launcher.n_jobs must not be 0; -1 takes one for each core")
        size = effective_n_jobs(settings["n_jobs"])
        check_integer("hydra.launcher.n_jobs", size, at_most=MOST_WORKERS)
        return Pool(size) if size > 1 else Here()
    return _cluster(name.removeprefix("submitit_"), settings, Path(config.hydra.sweep.dir))


def _cluster(kind: str, settings: dict[str, Any], folder: Path) -> Backend:
    """A cluster's back end. Settings that only Slurm has get the prefix slurm_, for submitit."""
    from hydra_plugins.hydra_submitit_launcher.config import BaseQueueConf

    from experiments.runs.cluster import Cluster

    common = OmegaConf.structured(BaseQueueConf)
    named = {key if key in common else f"{kind}_{key}": value for key, value in settings.items()}
    options = {"cluster": kind, "folder": named.pop("submitit_folder")}
    if f"{kind}_max_num_timeout" in named:
        options[f"{kind}_max_num_timeout"] = named.pop(f"{kind}_max_num_timeout")
    return Cluster(folder, options, named)


def fix_sweep_dir(config: DictConfig) -> None:
    """Resolve hydra.sweep.dir once, for the launcher and all its jobs."""
    with read_write(config.hydra), open_dict(config.hydra):
        try:
            folder = config.hydra.sweep.dir
        except (OmegaConfBaseException, RecursionError):
            # Our default lies in results_dir, which here differs from job to job.
            config.hydra.sweep.dir = HYDRAS_SWEEP_DIR
            folder = config.hydra.sweep.dir
        folder = str(Path(str(folder)).resolve())
        config.hydra.sweep.dir = folder.replace("${", "\\${")
        config.hydra.overrides.hydra.append(f"hydra.sweep.dir={quote(folder)}")
