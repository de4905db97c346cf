"""The ways to a study from Python: compare some solvers, load a folder, or open a table."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.plan import spec as making_jobs
from experiments.plan.arguments import BUILT_FROM, axes_of, problems_of, solvers_of
from experiments.plan.catalogue import Catalogue
from experiments.plan.config_dir import allow_imports, checked_folder, choices
from experiments.plan.defaults import forget_files
from experiments.plan.job_config import compose
from experiments.plan.settings import from_python
from experiments.report.grid import Grid
from experiments.store.folder import Store
from experiments.store.sources import look_again
from experiments.study.loading import grid_of_folder
from experiments.study.planning import lookup_in, stores_under
from experiments.study.solving import ERRORS, addressed, solve_cells
from experiments.study.study import Study
from solvers.core.errors import InputError, check_choice, check_integer

Folder = str | Path | None

METRICS = ["iterations", "grad_evals", "seconds", "objective"]  # that a study shows when printed


def compare(
    problem: Any,
    solvers: Iterable[Any] | Mapping[str, Any],
    *,
    settings: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    results_dir: Folder = None,
    config_dir: Folder = None,
    jobs: int = 1,
    errors: str = "warn",
    repeat: int = 0,
) -> Study:
    """Run some solvers on some problems, as the command line would, the papers' settings included.

    Parameters
    ----------
    problem
        A config's name such as "svm", a `Problem`, or a function that returns one. Or a list of
        those, or a dict from label to problem. All solvers of a row get the same instance.
    solvers
        A list, or a dict from label to solver. A solver is a text such as "ac alpha=0.3", a
        `Method`, or what `outside` returns. One that can't take a problem is skipped there.
    settings
        The command line's settings for every run, such as {"problem.n": 200, "stop.tol": 1e-5}.
        A value reaches your own function as it is, be it an array or any other object. A problem
        or a solver that lacks a setting runs without it, but a setting that all lack is refused.
    vary
        Settings with several values, such as {"problem.seed": [0, 1, 2]}. Every combination is
        run, up to 50,000 runs. A solver's parameter makes columns, and any other setting rows.
    results_dir
        Where runs are stored and reused. Without it, nothing is written.
    config_dir
        A folder with YAML files and modules of your own.
    jobs
        How many runs are solved at a time, each in a process of its own.
    errors
        With "warn", a run that raises gets the status "error" and a warning, and the study goes
        on; only if no run is left is the first exception raised. "raise" lets it through at once.
    repeat
        How many more times each converged run is timed. Its time is then the median of those.

    Returns
    -------
    Study

    Examples
    --------
    >>> small = {"problem.n": 6, "problem.l": 3}
    >>> study = compare("qsdp", ["ad", "ac alpha=0.5"], settings=small)
    >>> study.runs[["label", "status"]].values.tolist()
    [['ad', 'converged'], ['ac alpha=0.5', 'converged']]
    """
    check_integer("jobs", jobs)
    check_choice("value of errors", errors, ERRORS)
    check_integer("repeat", repeat, at_least=0)
    for name, given in {"settings": settings, "vary": vary}.items():
        if not isinstance(given, Mapping | None):
            raise InputError(f"{name} must be a dict, with keys such as 'problem.n', got {given!r}")
    if results_dir is not None and not str(results_dir):
        raise InputError("results_dir must name a folder, or be None")
    folder = _prepared(config_dir)
    rows, columns = making_jobs.jobs(
        problems_of(problem),
        solvers_of(solvers),
        [from_python(key, value) for key, value in (settings or {}).items()],
        axes_of(vary or {}),
        config_dir=folder,
    )
    rows = addressed(rows, results_dir)
    solved = solve_cells(rows, columns, jobs, errors, repeat)
    return Study(Grid.of(rows, columns, METRICS, solved))


def load(folder: str | Path) -> Study:
    """The runs that a results_dir holds, under the labels that `compare` last gave them.

    Parameters
    ----------
    folder
        A results_dir. Of a run that is there twice, the one that got furthest is taken.

    Returns
    -------
    Study
    """
    return Study(grid_of_folder(Store(folder)))


def table(id: str, *, results_dir: str | Path = "results", config_dir: Folder = None) -> Study:
    """The stored runs of a table. Nothing is solved.

    Parameters
    ----------
    id
        The table's name, such as "7".
    results_dir, config_dir
        As for `acgbench tables`.

    Returns
    -------
    Study
    """
    found = Catalogue(_prepared(config_dir)).table(str(id))
    stored = lookup_in(*stores_under(Path(results_dir)), tables=[found])
    grid = Grid.of_table(found, stored, compared=True)
    if not any(grid.records()):
        raise InputError(f"no run of table {id} is stored; `acgbench tables {id}` solves them")
    return Study(grid, found.title)


def problem(name: str, /, *, config_dir: Folder = None, **settings: Any) -> Any:
    """A problem by the name of its config.

    Parameters
    ----------
    name
        Such as "svm".
    config_dir
        A folder with YAML files and modules of your own.
    settings
        Any of the problem's settings.

    Returns
    -------
    Problem
        For `solve` or `compare`. The two that are solved in stages are of another class.

    Examples
    --------
    >>> problem("qsdp", n=6).start.shape
    (6, 6)
    """
    folder = _prepared(config_dir)
    check_choice("problem", name, choices("problem", folder))
    chosen = [from_python(f"problem.{key}", value) for key, value in settings.items()]
    built = compose(name, "auto", chosen, folder)[0].problem()
    with suppress(AttributeError):
        setattr(built, BUILT_FROM, name)
    return built


def _prepared(config_dir: Folder) -> str | None:
    """The folder, importable. Its files and a user's modules may have changed since last time."""
    folder = checked_folder(config_dir)
    allow_imports(folder)
    look_again()
    if folder:
        forget_files()
    return folder
