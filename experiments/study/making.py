"""The ways to a study from Python: compare some solvers, load a folder, or open a table."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.launching.config_dir import allow_imports, checked_folder, choices
from experiments.launching.launch import check
from experiments.launching.local import solve_all
from experiments.launching.overrides import as_word, in_grammar
from experiments.report.labels import setting
from experiments.report.table import Table
from experiments.store.folder import Store
from experiments.store.identity import defaults_of
from experiments.store.job import Job
from experiments.store.lookup import Lookup
from experiments.store.objects import Given, given, only_once
from experiments.store.sources import is_loaded_as_written, look_again
from experiments.store.targets import arguments
from experiments.study.catalogue import Catalogue
from experiments.study.composing import compose_job, forget_files
from experiments.study.planning import jobs_of, lookup_in, stores_under
from experiments.study.study import Study
from experiments.study.table_file import TableFile
from solvers.core.errors import InputError, check_choice, check_integer, counted
from solvers.core.method import Method
from solvers.core.problem import Problem
from solvers.frameworks.framework import Framework

Folder = str | Path | None

AS_ON_THE_COMMAND_LINE = {"trace_iterations": 1000, "checkpoint_seconds": 10}
METRICS = ["iterations", "grad_evals", "seconds", "objective"]
BUILT_FROM = "_acgbench_config"  # on a problem that `problem` has made: the name of its config


def compare(
    problem: Any,
    solvers: Iterable[Any] | Mapping[str, Any],
    *,
    settings: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    results_dir: Folder = None,
    config_dir: Folder = None,
    jobs: int = 1,
) -> Study:
    """Run some solvers on a problem, as the command line would, the papers' settings included.

    Parameters
    ----------
    problem
        A config's name such as "svm", a `Problem`, or a function that returns one.
    solvers
        A list, or a dict from label to solver. A solver is a text such as "ac alpha=0.3", a
        `Method`, or what `outside` returns.
    settings
        The command line's settings for every run, such as {"problem.n": 200, "stop.tol": 1e-5}.
    vary
        Settings with several values, such as {"problem.seed": [0, 1, 2]}. Every combination is
        run. A solver that lacks a varied parameter runs as it is. As in a table, runs that differ
        only in their limits are one run, which goes as far as any of them asks.
    results_dir
        Where runs are stored and reused. Without it, nothing is written.
    config_dir
        A folder with YAML files and modules of your own.
    jobs
        How many runs are solved at a time, each in a process of its own.

    Examples
    --------
    >>> small = {"problem.n": 6, "problem.l": 3}
    >>> study = compare("qsdp", ["ad", "ac alpha=0.5"], settings=small)
    >>> study.runs[["label", "status"]].values.tolist()
    [['ad', 'converged'], ['ac alpha=0.5', 'converged']]
    """
    check_integer("jobs", jobs)
    folder = _prepared(config_dir)
    settings = {**AS_ON_THE_COMMAND_LINE, **(settings or {})}
    if results_dir is not None and not str(results_dir):
        raise InputError("results_dir must name a folder, or be None")
    columns, subject = _columns(solvers), _subject(problem)
    objects = {label: each for label, each in columns.items() if isinstance(each, Given)}
    spec = TableFile(
        title="Comparison",
        problem=subject if isinstance(subject, str) else subject.name,
        set=" ".join(as_word(key, value) for key, value in settings.items()),
        vary={key: _listed(key, values) for key, values in (vary or {}).items()},
        solvers=list(columns),
        forms={label: each for label, each in columns.items() if isinstance(each, str)},
        names={label: label for label in columns},
        metrics=METRICS,
    )
    catalogue = Catalogue(folder, solvers=objects, problem=subject)
    table = _ready(replace(catalogue.build("comparison", spec), forms={}), results_dir)
    check(wanted := jobs_of([table]))
    if results_dir is not None and (once := sum(not job.is_identified for job in wanted)):
        cause = "is not in a module's file as it stands, so they are stored but never reused"
        print(f"note: the code of {counted(once, 'run')} {cause}", file=sys.stderr)
    return Study.of_table(table, Lookup(solve_all(wanted, jobs)))


def load(folder: str | Path) -> Study:
    """The runs that a results_dir holds. Of a run that is there twice, the best is taken."""
    return Study.of_folder(Store(folder))


def table(id: str, *, results_dir: str | Path = "results", config_dir: Folder = None) -> Study:
    """The stored runs of a table, such as "7". Nothing is solved."""
    found = Catalogue(_prepared(config_dir)).table(str(id))
    study = Study.of_table(found, lookup_in(*stores_under(Path(results_dir)), tables=[found]))
    if not any(study.grid.records()):
        raise InputError(f"no run of table {id} is stored; `acgbench tables {id}` solves them")
    return study


def problem(name: str, /, *, config_dir: Folder = None, **settings: Any) -> Any:
    """A problem by the name of its config, with any of its settings.

    >>> problem("qsdp", n=6).start.shape
    (6, 6)
    """
    check_choice("problem", name, choices("problem", folder := _prepared(config_dir)))
    words = [as_word(f"problem.{key}", value) for key, value in settings.items()]
    built = compose_job(name, "auto", words, folder).problem()
    with suppress(AttributeError):
        setattr(built, BUILT_FROM, name)
    return built


def _prepared(config_dir: Folder) -> str | None:
    """The folder, importable. Its files and a user's modules may have changed since last time."""
    allow_imports(folder := checked_folder(config_dir))
    look_again()
    if folder:
        forget_files()
    return folder


def _listed(key: str, values: Iterable[Any]) -> list[str]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (listed := [*values]):
        raise InputError(f"vary needs a list of values for {key}, got {values!r}")
    return [in_grammar(key, value) for value in listed]


def _subject(problem: Any) -> str | Given:
    if isinstance(problem, Problem | Framework):
        config = getattr(problem, BUILT_FROM, None)
        return given(problem, config or type(problem).__name__.lower(), config)
    if callable(problem):
        return given(problem, getattr(problem, "__name__", "problem").strip("<>"))
    if not isinstance(problem, str):
        raise InputError(f"problem must be a name, a Problem or a function, got {problem!r}")
    return problem


def _columns(solvers: Iterable[Any] | Mapping[str, Any]) -> dict[str, str | Given]:
    if isinstance(solvers, Mapping):
        return {str(label): _column(solver) for label, solver in solvers.items()}
    columns = [*map(_column, [solvers] if isinstance(solvers, str | Method) else solvers)]
    labels = [each if isinstance(each, str) else _label(each, columns) for each in columns]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"two solvers are called {twice[0]!r}; give a dict from label to solver")
    return dict(zip(labels, columns, strict=True))


def _column(solver: Any) -> str | Given:
    if isinstance(solver, Method):
        return given(solver, solver.name)
    if not (isinstance(solver, str) and solver.strip()):
        advice = "make an instance of a Method, or hand a function to `outside`"
        raise InputError(f"{solver!r} is no solver; name one, {advice}")
    return solver


def _label(solver: Given, columns: list[str | Given]) -> str:
    """Its name, with the settings that tell it from others of that name."""
    own = {k: v for k, v in arguments(solver.section).items() if not isinstance(v, dict)}
    rivals = [each for each in columns if isinstance(each, Given) and each.name == solver.name]
    differing = [key for key in own if any(each.section.get(key) != own[key] for each in rivals)]
    if solver.name in columns and not differing:
        defaults = defaults_of(solver.factory or solver.section["_target_"])
        differing = [key for key in own if own[key] != defaults.get(key)]
    return " ".join([solver.name, *(f"{key}={setting(own[key])}" for key in differing)])


def _ready(table: Table, results_dir: Folder) -> Table:
    """The table's jobs with their folder, and with keys of their own if an edit is not loaded."""
    folder = results_dir and str(Path(results_dir).expanduser().resolve())
    marks: dict[str, dict[str, Any]] = {}

    def ready(job: Job) -> Job:
        if job.key not in marks:
            is_sure = not folder or all(map(is_loaded_as_written, job.sources()))
            marks[job.key] = {} if is_sure else only_once({})
        return job.with_settings(results_dir=folder, solver=job.config["solver"] | marks[job.key])

    rows = [replace(r, jobs={name: ready(job) for name, job in r.jobs.items()}) for r in table.rows]
    return replace(table, rows=rows)
