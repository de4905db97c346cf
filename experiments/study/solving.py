"""Solving the cells of a `compare` call: failures become warnings, and labels are stored."""

import sys
import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from experiments.launching.local import Outcome, checked_batches
from experiments.launching.pool import solve_all
from experiments.plan.table import Row
from experiments.report.text import plain
from experiments.store.folder import Store
from experiments.store.index import write_index
from experiments.store.job import Job
from experiments.store.labels import Label, Place
from experiments.store.lookup import Lookup
from experiments.store.record import Record
from solvers.core.errors import InputError, counted
from solvers.core.status import Status
from solvers.core.stopping import Stop

ERRORS = "warn", "raise"
CALLER = 4  # how far up the stack from a warning the call of `compare` is


def addressed(rows: Sequence[Row], results_dir: str | Path | None) -> list[Row]:
    """The rows, with their folder in each job."""
    folder = results_dir and str(Path(results_dir).expanduser().resolve())

    def with_folder(row: Row) -> Row:
        jobs = {name: job.with_settings(results_dir=folder) for name, job in row.jobs.items()}
        return replace(row, jobs=jobs)

    return [with_folder(row) for row in rows]


def solve_cells(
    rows: Sequence[Row], columns: Mapping[str, Label], at_a_time: int, errors: str, repeat: int
) -> Lookup:
    """The runs and repeats of the rows' jobs. Cells with the same job share one run."""
    jobs: dict[tuple[str, Stop], Job] = {}
    places = defaultdict(list)
    numbers = {key: number for number, key in enumerate(columns)}
    for number, row in enumerate(rows):
        first = next(iter(row.jobs.values())).instance_key
        for key, job in row.jobs.items():
            jobs.setdefault(_identity(job), job)
            row_key = "" if job.instance_key == first else first
            place = Place(row.name, columns[key], number, numbers[key], row_key)
            places[_identity(job)].append(place)
    batches = checked_batches(list(jobs.values()), repeat)
    folder = next(iter(jobs.values())).config["results_dir"]
    if folder:
        _say_what_is_not_reused(jobs.values())

    ended: list[Outcome] = []
    failures = _Failures()
    try:
        with closing(solve_all(batches, at_a_time)) as outcomes:
            for outcome in tqdm(outcomes, "solving", len(jobs) * (1 + repeat), unit="run"):
                ended.append(replace(outcome, error=None))  # which holds the run's arrays
                if outcome.error and errors == "raise":
                    raise outcome.error
                failures.enter(outcome, places[_identity(outcome.job)][0])
    finally:  # so that the runs of an interrupted study have their labels and rows too
        if folder and ended:
            _label_and_index(Store(folder), ended, places)
    failures.raise_if_nothing_is_left()
    return Lookup(each.record for each in ended)


def _say_what_is_not_reused(jobs: Collection[Job]) -> None:
    once = sum(not job.is_identified for job in jobs)
    if once:
        cause = "is not in a module's file, so they are stored but never reused"
        print(f"note: the code of {counted(once, 'run')} {cause}", file=sys.stderr)
    edited = {each.path for job in jobs for each in job.sources() if not each.is_as_written}
    for path in sorted(edited):
        print(
            f"note: {path.name} or a module that it imports may have changed since it was "
            "imported, so only this process will reuse its runs; reload it, or restart Python",
            file=sys.stderr,
        )


def _identity(job: Job) -> tuple[str, Stop]:
    return job.key, job.stop()


def _label_and_index(
    store: Store, ended: Sequence[Outcome], places: Mapping[tuple[str, Stop], list[Place]]
) -> None:
    records: dict[str, Record] = {}
    by_run: dict[str, list[Place]] = defaultdict(list)
    for outcome in ended:
        if not outcome.job.repeat:
            records[outcome.record.run] = outcome.record
            by_run[outcome.record.run] += places[_identity(outcome.job)]
    for name, record in records.items():
        store.set_places(record, by_run[name])
    write_index(store)


class _Failures:
    """Warns of the runs that did not take place, as soon as it is known that some other did."""

    def __init__(self) -> None:
        self._has_result = False
        self._first_error: Exception | None = None
        self._waiting: list[str] = []
        self._skipped: set[tuple[Label, str | None]] = set()

    def enter(self, outcome: Outcome, place: Place) -> None:
        record = outcome.record
        cell = f"{plain(place.column.text)} on {plain(place.row.text)}"
        if record.status == Status.ERROR:
            self._first_error = self._first_error or outcome.error
            repeat = f", repeat {record.repeat}," if record.repeat else ""
            self._waiting.append(f"{cell}{repeat} raised {record.message}")
        elif record.status == Status.SKIPPED:
            if (place.column, record.message) not in self._skipped:
                self._skipped.add((place.column, record.message))
                self._waiting.append(f"{cell} is skipped, like any such row: {record.message}")
        else:
            self._has_result = True
        while self._has_result and self._waiting:
            warnings.warn(self._waiting.pop(0), RuntimeWarning, stacklevel=CALLER)

    def raise_if_nothing_is_left(self) -> None:
        if not self._has_result:
            raise self._first_error or InputError(self._waiting[0])
