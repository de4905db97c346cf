"""Solving the jobs of `compare` and `benchmark`, with progress bars, warnings and repeats."""

import sys
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tqdm import tqdm

from experiments.plan.repeats import check_repeats, turns_of
from experiments.plan.spec import Row
from experiments.report.arranging import GridEntry
from experiments.runs.backend import Here
from experiments.runs.notes import notes_on_reuse
from experiments.runs.outcome import Outcome
from experiments.runs.pool import MOST_WORKERS, Pool
from experiments.runs.reuse import StoredRuns
from experiments.runs.scheduler import Scheduler
from experiments.store.folder import store_positions
from experiments.store.job import Job
from experiments.store.labels import Label, Position
from experiments.study.failures import ERRORS, Failures
from solvers.core.errors import InputError, check_choice, check_flag, check_integer

Positions = Mapping[
    Hashable, Sequence[Position]
]  # by a job's signature: the cells that show its run
GridEntries = dict[Hashable, GridEntry]  # by a job's signature

GO_ON = "interrupted; to go on where it stopped, make the same call with reuse=True"


@dataclass(frozen=True)
class Execution:
    """The options that `compare` and `benchmark` share. `compare` explains each."""

    results_dir: str | Path | None
    jobs: int
    errors: str
    repeat: int
    reuse: bool

    def __post_init__(self) -> None:
        check_integer("jobs", self.jobs, at_most=MOST_WORKERS)
        check_choice("value of errors", self.errors, ERRORS)
        check_repeats("repeat", self.repeat)
        check_flag("reuse", self.reuse)
        if self.results_dir is not None and not str(self.results_dir):
            raise InputError("results_dir must name a folder, or be None")

    @property
    def folder(self) -> Path | None:
        return None if self.results_dir is None else Path(self.results_dir).expanduser().resolve()

    def entries(
        self,
        rows: Sequence[Row],
        columns: Mapping[str, Label],
        stored: StoredRuns | None = None,
        rivals: Mapping[Hashable, GridEntry | None] = {},
    ) -> GridEntries:
        """Each job's run with its repeats. The jobs of `rivals` are only timed, never solved."""
        positions = _positions(rows, columns)
        check_repeats("repeat", self.repeat, len(positions))
        jobs = {job.signature: job for row in rows for job in row.jobs.values()}
        entries = {signature: entry for signature, entry in rivals.items() if entry}
        failures = Failures(self.errors)
        backend = Pool(self.jobs) if self.jobs > 1 else Here()
        with Scheduler(backend, stored, revisits=self.repeat > 0) as scheduler:
            missing = [job for signature, job in jobs.items() if signature not in rivals]
            work = scheduler.prepare(missing)
            if work.refusals and not (work.reused or work.batches):
                raise InputError(work.refusals[0][1])
            runs: list[Outcome] = []
            try:
                for outcome in tqdm(scheduler.run(work), "solving", len(missing), unit="run"):
                    runs.append(outcome.without_error())
                    failures.enter(outcome, positions[outcome.job.signature][0])
                    entries[outcome.job.signature] = GridEntry(outcome.record)
                failures.raise_if_nothing_is_left()
                entries |= self._repeated(scheduler, jobs, entries, positions, failures)
            except KeyboardInterrupt:
                if self.folder and work.batches:
                    print(GO_ON, file=sys.stderr)
                raise
            finally:  # so that the runs of an interrupted study have their labels too
                _store_labels(runs, positions)
        for note in notes_on_reuse(work, runs, "reuse=True"):
            print(note, file=sys.stderr)
        return entries

    def _repeated(
        self,
        scheduler: Scheduler,
        jobs: Mapping[Hashable, Job],
        entries: GridEntries,
        positions: Positions,
        failures: Failures,
    ) -> GridEntries:
        """The entries of the converged runs, each with new repeats, if any were asked for."""
        converged = {key: entry for key, entry in entries.items() if entry.run.converged}
        turns = turns_of(((jobs[key], entry.run) for key, entry in converged.items()), self.repeat)
        if not turns:
            return {}
        position_of = {entry.run.run: positions[key][0] for key, entry in converged.items()}
        outcomes = scheduler.run(scheduler.prepare_repeats(turns))
        repeats = defaultdict(list)
        for outcome in tqdm(outcomes, "repeating", sum(map(len, turns)), unit="run"):
            repeats[outcome.job.repeat_of].append(outcome.record)
            failures.enter(outcome, position_of[outcome.job.repeat_of])
        return {
            key: replace(each, repeats=repeats[each.run.run]) for key, each in converged.items()
        }


def _positions(rows: Sequence[Row], columns: Mapping[str, Label]) -> Positions:
    positions = defaultdict(list)
    numbers = {key: number for number, key in enumerate(columns)}
    for number, row in enumerate(rows):
        first = next(iter(row.jobs.values())).instance_key
        for key, job in row.jobs.items():
            row_key = "" if job.instance_key == first else first
            position = Position(
                row.name, columns[key], number, numbers[key], row_key, row.has_own_limits
            )
            positions[job.signature].append(position)
    return positions


def _store_labels(runs: Sequence[Outcome], positions: Positions) -> None:
    by_folder: dict[Path, list[Position]] = defaultdict(list)
    for each in runs:
        if each.job.config["results_dir"] and not each.record.is_borrowed:
            by_folder[each.record.folder] += positions[each.job.signature]
    for folder, own in by_folder.items():
        store_positions(folder, own)
