"""`compare`: some solvers on some problems, solved from Python."""

import sys
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from experiments.plan.arguments import axes_of, problems_of, solvers_of
from experiments.plan.defaults import prepared
from experiments.plan.repeats import check_repeats, turns_of
from experiments.plan.settings import from_python
from experiments.plan.spec import Row, Spec
from experiments.report.arranging import Entry
from experiments.runs.backend import Here
from experiments.runs.notes import notes_on_reuse
from experiments.runs.outcome import Outcome
from experiments.runs.pool import MOST_WORKERS, Pool
from experiments.runs.scheduler import Scheduler, Work
from experiments.store.folder import set_places
from experiments.store.labels import Label, Place
from experiments.study.failures import ERRORS, Failures
from experiments.study.grids import grid_of_rows
from experiments.study.study import Study
from solvers.core.errors import InputError, check_choice, check_flag, check_integer

Folder = str | Path | None
Places = Mapping[Hashable, Sequence[Place]]  # by a job's signature: the cells that show its run

METRICS = ["iterations", "grad_evals", "seconds", "objective"]  # that a study shows when printed
GO_ON = "interrupted; to go on where it stopped, make the same call with reuse=True"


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
    reuse: bool = False,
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
        Where runs are stored. Those of built-in code are reused. Without it, nothing is written.
    config_dir
        A folder with YAML files and modules of your own.
    jobs
        How many runs are solved at a time, each in a process of its own.
    errors
        With "warn", a run that raises gets the status "error" and a warning, and the study goes
        on; only if no run is left is the first exception raised. "raise" lets it through at once.
    repeat
        How many more times each converged run is timed. Its time is then the median of those.
    reuse
        Whether stored runs of your own code are taken up too. They are if their files, settings,
        problem and first iterations agree, which can't show every change of data or of a library.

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
    check_integer("jobs", jobs, at_most=MOST_WORKERS)
    check_choice("value of errors", errors, ERRORS)
    check_repeats("repeat", repeat)
    check_flag("reuse", reuse)
    for name, given in {"settings": settings, "vary": vary}.items():
        if not isinstance(given, Mapping | None):
            raise InputError(f"{name} must be a dict, with keys such as 'problem.n', got {given!r}")
    if results_dir is not None and not str(results_dir):
        raise InputError("results_dir must name a folder, or be None")
    folder = prepared(config_dir)
    spec = Spec(
        problems_of(problem),
        solvers_of(solvers),
        [from_python(key, value) for key, value in (settings or {}).items()],
        axes_of(vary or {}),
        folder,
        None if results_dir is None else Path(results_dir),
        reuse,
    )
    rows, columns = spec.lay_out()
    places = _places(rows, columns)
    check_repeats("repeat", repeat, len(places))
    with Scheduler(Pool(jobs) if jobs > 1 else Here(), revisits=repeat > 0) as scheduler:
        work = scheduler.prepare(job for row in rows for job in row.jobs.values())
        if not (work.reused or work.batches):
            raise InputError(work.refusals[0][1])
        entries = _solved(scheduler, work, repeat, places, Failures(errors))
    return Study(grid_of_rows(rows, columns, METRICS, lambda job: entries[job.signature]))


def _places(rows: Sequence[Row], columns: Mapping[str, Label]) -> Places:
    places = defaultdict(list)
    numbers = {key: number for number, key in enumerate(columns)}
    for number, row in enumerate(rows):
        first = next(iter(row.jobs.values())).instance_key
        for key, job in row.jobs.items():
            row_key = "" if job.instance_key == first else first
            place = Place(row.name, columns[key], number, numbers[key], row_key, row.has_own_limits)
            places[job.signature].append(place)
    return places


def _solved(
    scheduler: Scheduler, work: Work, repeat: int, places: Places, failures: Failures
) -> dict[Hashable, Entry]:
    """Each job's run with its repeats, by the job's signature."""
    runs: list[Outcome] = []
    repeats: list[Outcome] = []
    try:
        for outcome in tqdm(scheduler.run(work), "solving", len(places), unit="run"):
            runs.append(outcome.without_error())
            failures.enter(outcome, places[outcome.job.signature][0])
        failures.raise_if_nothing_is_left()
        converged = [(each.job, each.record) for each in runs if each.record.converged]
        turns = turns_of(converged, repeat)
        if turns:
            outcomes = scheduler.run(scheduler.prepare_repeats(turns))
            by_key = {job.key: places[job.signature][0] for job, _ in converged}
            for outcome in tqdm(outcomes, "repeating", sum(map(len, turns)), unit="run"):
                repeats.append(outcome.without_error())
                failures.enter(outcome, by_key[outcome.job.key])
    except KeyboardInterrupt:
        if any(job.config["results_dir"] for job in work.to_solve):
            print(GO_ON, file=sys.stderr)
        raise
    finally:  # so that the runs of an interrupted study have their labels too
        _store_labels(runs, places)
    for note in notes_on_reuse(work, runs, "reuse=True"):
        print(note, file=sys.stderr)
    by_run = defaultdict(list)
    for each in repeats:
        by_run[each.job.repeat_of].append(each.record)
    return {
        each.job.signature: Entry(each.record, repeats=by_run[each.record.run]) for each in runs
    }


def _store_labels(runs: Sequence[Outcome], places: Places) -> None:
    by_folder: dict[Path, list[Place]] = defaultdict(list)
    for each in runs:
        if each.job.config["results_dir"]:
            by_folder[each.record.folder] += places[each.job.signature]
    for folder, own in by_folder.items():
        set_places(folder, own)
