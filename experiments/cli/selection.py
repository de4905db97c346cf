"""The arguments that `tables` and `reproduce` share: which runs, where to, and on what."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from hydra.types import RunMode

from experiments.cli import seam
from experiments.cli.launcher import backend_of, fix_sweep_dir
from experiments.plan.catalogue import Catalogue
from experiments.plan.config_dir import choices
from experiments.plan.overrides import explained, protect_paths, quote
from experiments.plan.table import Table, jobs_of
from experiments.runs.backend import Backend
from experiments.store.job import Job
from solvers.core.errors import check_choice, check_flag, check_integer

ADD_HELP = 'more solvers, each with any parameters and label: "fista,ac alpha=1 as Bold AC"'
ARGUMENTS_HELP = (
    "table ids (default: all), results_dir=DIR, reuse=true to take up the stored runs of your own "
    "code, and Hydra launcher overrides"
)


def declare_selection(parser: ArgumentParser) -> None:
    """Add the shared arguments to a command's parser."""
    parser.add_argument("arguments", nargs="*", metavar="ID|KEY=VALUE", help=ARGUMENTS_HELP)
    parser.add_argument("--add", action="append", default=[], metavar="NAME,…", help=ADD_HELP)
    parser.add_argument("--solvers", default="", help="solve only these, such as ac,acf")
    parser.add_argument("--problems", default="", help="solve only these, such as qp,svm")
    parser.add_argument("--jobs", type=int, help="runs at a time (default: one per core)")


class Launching:
    """A command's results_dir, reuse and launcher, from its KEY=VALUE arguments."""

    def __init__(self, arguments: Iterable[str], jobs: int | None, config_dir: str | None) -> None:
        settings = dict(argument.split("=", 1) for argument in protect_paths(list(arguments)))
        for key in settings:
            if not key.lstrip("+").startswith("hydra"):
                check_choice("setting for tables", key, ["results_dir", "reuse", "hydra/launcher"])
        if settings.setdefault("hydra/launcher", "joblib") == "joblib" and jobs is not None:
            check_integer("--jobs", jobs)
            settings.setdefault("hydra.launcher.n_jobs", str(jobs))
        self._config_dir = config_dir
        self._overrides = [f"{key}={value}" for key, value in settings.items()]
        with seam.session(config_dir) as hydra, explained(self._overrides, config_dir):
            config = hydra.compose_config("config", self._overrides, RunMode.MULTIRUN)
            self.results = Path(str(config.results_dir)).expanduser()
        check_flag("reuse", config.reuse)
        self.reuse: bool = config.reuse

    def backend(self, folder: Path) -> Backend:
        """The back end for runs that are stored in a folder, where a cluster keeps its logs too."""
        overrides = [*self._overrides, f"results_dir={quote(str(folder))}"]
        with seam.session(self._config_dir) as hydra:
            config = hydra.compose_config("config", overrides, RunMode.MULTIRUN)
            fix_sweep_dir(config)
            return backend_of(config)


class Selection:
    """The tables that a command names, and their jobs."""

    def __init__(self, options: Namespace, quick: bool = False, finish: bool = False) -> None:
        config_dir = options.config_dir
        self._solvers = _names("solver", options.solvers, config_dir)
        self._problems = _names("problem", options.problems, config_dir)
        settings = (argument for argument in options.arguments if "=" in argument)
        self.launching = Launching(settings, options.jobs, config_dir)
        self.results = self.launching.results
        self.catalogue = Catalogue(config_dir, quick, finish, self.launching.reuse, self.results)
        ids = [argument for argument in options.arguments if "=" not in argument]
        self.tables = self.catalogue.select(ids, ",".join(options.add))

    def jobs(self, tables: Sequence[Table]) -> list[Job]:
        """The tables' jobs, limited to any solvers and problems that the command names."""
        return jobs_of(tables, self._solvers, self._problems)


def _names(group: str, listing: str, config_dir: str | None) -> list[str]:
    names = listing.replace(",", " ").split()
    for name in names:
        check_choice(group, name, choices(group, config_dir))
    return names
