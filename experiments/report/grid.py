"""Records arranged by row and solver, each with the values that its table shows."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from typing import Any

from experiments.report.metrics import COUNTS, METRICS, RANKED, WORK
from experiments.store.labels import SEEDS, Label
from experiments.store.names import is_built_in
from experiments.store.record import Record
from experiments.store.targets import find_target
from solvers.core.errors import check_choice

Runs = dict[str, Record]  # one row's runs by solver; a missing run has no entry
Repeats = dict[str, list[Record]]  # one row's, by solver


@dataclass(frozen=True)
class Grid:
    """Records by row and solver. Every table and figure is drawn from a grid.

    Rows and columns have keys, which are never parsed. Their `Label`s say what they stand for.
    """

    rows: dict[str, Runs]  # a repeated run has the median time, and its repeats' processor
    solvers: Sequence[str]
    metrics: Sequence[str]
    blank: Collection[tuple[str, str]] = ()  # cells that are meant to be empty
    repeats: Mapping[str, Repeats] = field(default_factory=dict)  # by row
    columns: Mapping[str, Label] = field(default_factory=dict)  # by default, the key is the label
    row_labels: Mapping[str, Label] = field(default_factory=dict)  # likewise
    stored: Mapping[str, Record] = field(default_factory=dict)  # by name: each run as recorded
    tau: float | None = None  # the accuracy at which its costs are taken, if not at convergence
    own_limits: Collection[tuple[str, str]] = ()  # the cells of rows with unequal limits
    keeps_convention: bool = False  # whether it is one of our tables, and ranks as the papers do
    notes: Sequence[str] = ()  # shown below every table of the grid, such as one on its budgets

    def column_label(self, solver: str) -> Label:
        return self.columns.get(solver) or Label(solver)

    def row_label(self, row: str) -> Label:
        return self.row_labels.get(row) or Label(row)

    def label(self, solver: str) -> str:
        return self.column_label(solver).text

    def instances(self) -> dict[str, list[str]]:
        """The rows that differ only in their seed, under the label that they share."""
        found: dict[str, list[str]] = {}
        for row in self.rows:
            found.setdefault(self.row_label(row).without(*SEEDS).text, []).append(row)
        return found

    @property
    def has_seeds(self) -> bool:
        """Whether some rows differ only in their seed."""
        return len(self.instances()) < len(self.rows)

    def part(self, rows: Sequence[str], solvers: Sequence[str]) -> Grid:
        """The grid with only these rows and columns, in this order."""
        runs = {row: {s: self.rows[row][s] for s in solvers if s in self.rows[row]} for row in rows}
        repeats = {
            row: {s: made for s, made in self.repeats.get(row, {}).items() if s in solvers}
            for row in rows
        }
        blank = {(row, solver) for row, solver in self.blank if row in runs and solver in solvers}
        return replace(self, rows=runs, solvers=list(solvers), blank=blank, repeats=repeats)

    def column(self, solver: str, rows: Iterable[str]) -> list[Record]:
        return [self.rows[row][solver] for row in rows if solver in self.rows.get(row, ())]

    def own_metrics(self) -> list[str]:
        """The names of the runs' own metrics, such as a solver's notes or watched values."""
        return list(dict.fromkeys(name for run in self.records() for name in run.extras))

    def check_metric(self, metric: str) -> None:
        check_choice("metric", metric, [*METRICS, *self.own_metrics()])

    def is_cost(self, metric: str) -> bool:
        return metric in WORK or any(metric in run.own_costs for run in self.records())

    def is_ranked(self, metric: str) -> bool:
        """Whether a metric has a best value."""
        return metric in RANKED or self.is_cost(metric)

    def records(self) -> Iterator[Record]:
        return (record for runs in self.rows.values() for record in runs.values())

    def stale(self) -> list[Record]:
        return [record for record in self.records() if record.stale]

    def repeats_of(self, row: str, solver: str) -> list[Record]:
        """A cell's repeats that converged. The others have no count or time to show."""
        return [run for run in self.repeats.get(row, {}).get(solver, ()) if run.converged]

    def span(self, row: str, solver: str, metric: str) -> tuple[float, float] | None:
        """The range of a cell's value over its repeats. Except for a time, the run counts too."""
        if self.tau and self.is_cost(metric):  # a repeat has no trace to tell when it got there
            return None
        runs = self.repeats_of(row, solver)
        if runs and metric != "seconds":
            runs.append(self.rows[row][solver])
        values = [value for run in runs if (value := run.measure(metric)) is not None]
        return (min(values), max(values)) if values else None

    def timed_elsewhere(self, row: str) -> set[str]:
        """The solvers whose times are not from the row's processor and number of threads."""
        runs = {name: run for name, run in self.rows[row].items() if run.has_result}
        if has_borrowed_times(runs.values()):
            return {name for name, run in runs.items() if run.is_borrowed}
        leading = [name for name in runs if self.repeats_of(row, name)] or runs
        usual = Counter(runs[name].timed_on for name in leading).most_common(1)
        return {name for name, run in runs.items() if run.timed_on != usual[0][0]}

    @property
    def has_borrowed_times(self) -> bool:
        """Whether some row's times can't be ranked, as stored ones stand beside new ones."""
        return any(has_borrowed_times(runs.values()) for runs in self.rows.values())

    def has_mixed_processors(self, row: str) -> bool:
        """Whether the runs that solved a row differ in their processor or number of threads."""
        return timed_apart(run for run in self.rows[row].values() if run.solved)


def timed_apart(runs: Iterable[Record]) -> bool:
    """Whether some runs differ in their processor or number of threads."""
    return len({run.timed_on for run in runs if run.has_result}) > 1


def has_borrowed_times(runs: Collection[Record]) -> bool:
    """Whether stored times of the papers' runs stand beside new ones, and so none can be ranked."""
    has_stored = any(run.is_borrowed and run.converged for run in runs)
    return has_stored and any(run.has_result and not run.is_borrowed for run in runs)


def timed(run: Record, repeats: Sequence[Record]) -> Record:
    """The run with the median time of its repeats, and their processor."""
    converged = [each for each in repeats if each.converged]
    if not converged:
        return run
    cpu, threads = repeats[0].timed_on
    environment = run.environment | {"cpu": cpu, "blas_threads": threads}
    times: dict[str, Any] = {
        name: round(median(getattr(each, name) or 0.0 for each in converged), 6)
        for name in ("cpu_seconds", "seconds", "queued_seconds")
    }
    return replace(run, environment=environment, is_borrowed=repeats[0].is_borrowed, **times)


def counts_subproblems(run: Record) -> bool:
    """Whether a run's iterations are whole subproblems, and so not like other solvers'."""
    target = run.config["solver"]["_target_"]
    return is_built_in(target) and getattr(find_target(target), "counts_subproblems", False)


def is_comparable(run: Record, metric: str) -> bool:
    """Whether a value may be ranked. A count of zero may hide work that we did not see."""
    if metric == "iterations":
        return not (counts_subproblems(run) or run.is_unknown(metric))
    if metric in run.own_costs:
        return run.measure(metric) is not None
    return metric not in COUNTS or bool(run.measure(metric))


def is_cost(run: Record, metric: str) -> bool:
    """Whether a metric is something that the run spent, which counts only if it got somewhere."""
    return metric in WORK or metric in run.own_costs


def may_win(run: Record, metric: str) -> bool:
    """Whether a run may be ranked. One that ended at a worse point can't win by its cost."""
    return run.solved and not run.outspent and not (run.ended_higher and is_cost(run, metric))


def contenders(runs: Runs, metric: str) -> dict[str, float]:
    """The values of the runs that solved the row, signed so that less is better."""
    if metric == "seconds" and has_borrowed_times(runs.values()):
        return {}
    return {
        solver: loss
        for solver, run in runs.items()
        if may_win(run, metric) and is_comparable(run, metric)
        if (loss := run.loss(metric)) is not None
    }


def best(runs: Runs, metric: str) -> tuple[str, float] | None:
    """The solver with the best value among the converged runs, and that value."""
    if not (losses := contenders(runs, metric)):
        return None
    solver = min(losses, key=losses.__getitem__)
    return solver, runs[solver].measure(metric) or 0.0


def repeats_to_show(
    runs: Mapping[str, Record], repeats: Mapping[str, Sequence[Record]], timed: bool
) -> Repeats:
    """Choose the repeats that a row shows. A solver's are all from one processor and one folder.

    In a `timed` table, we prefer a processor that has a time for every converged run, even if it
    made no repeats. Next we prefer the one that repeated the most runs, and then the latest.
    """
    converged = [solver for solver, run in runs.items() if run.converged and not run.stale]
    benches: dict[tuple[str, Path | None], Repeats] = defaultdict(dict)
    for solver in converged:
        benches[runs[solver].processor, None] = {}
        for repeat in repeats.get(solver, ()):
            benches[repeat.processor, repeat.folder.parent].setdefault(solver, []).append(repeat)

    def rank(bench: tuple[str, Path | None]) -> tuple[bool, int, str]:
        made = benches[bench]
        whole = all(solver in made or runs[solver].processor == bench[0] for solver in converged)
        latest = max((run.finished for each in made.values() for run in each), default="")
        return timed and whole, len(made), latest

    if not benches:
        return {}
    first, *others = sorted(benches, key=rank, reverse=True)
    shown = dict(benches[first])
    # A solver that was repeated apart from the rest keeps its repeats, unless that would move its
    # time away from the row's processor.
    for bench in sorted(others, key=lambda bench: bench[0] != first[0]):
        for solver, made in benches[bench].items():
            if bench[0] == first[0] or runs[solver].processor != first[0]:
                shown.setdefault(solver, made)
    return shown
