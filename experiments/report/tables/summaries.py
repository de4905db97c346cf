"""What repeated runs add up to: a summary over seeds, and a swept parameter's best value."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from experiments.report.grid import Grid, is_comparable, timed_apart
from experiments.report.labels import instance_labels, solver_labels
from experiments.report.marks import ELSEWHERE, legend, marks_of
from experiments.report.table import RANKED, STATISTICS, WORK, heading
from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.report.text import natural, number, plain
from experiments.store.job import COSTS
from experiments.store.record import Record
from solvers.core.errors import InputError, check_choice

K = TypeVar("K")

CAPTIONS = {
    "median": "median and range",
    "mean": "mean ± standard deviation",
    "geometric_mean": "geometric mean and range",
}


@dataclass(frozen=True)
class Sample:
    """One solver's runs on the seeds of one instance."""

    runs: Sequence[Record]
    metric: str
    statistic: str = "median"

    @property
    def values(self) -> list[float]:
        """Work counts only if it led to a solution. Other metrics are those of any last point."""
        counted = (run for run in self.runs if run.converged or self.metric not in WORK)
        return [value for run in counted if (value := run.measure(self.metric)) is not None]

    @property
    def converged(self) -> int:
        return sum(run.converged for run in self.runs)

    @property
    def centre(self) -> float | None:
        if self.statistic == "geometric_mean" and min(self.values, default=1) <= 0:
            if min(self.values) == 0:
                return 0.0
            raise InputError(f"{self.metric} has negative values, and so no geometric mean")
        return float(getattr(statistics, self.statistic)(self.values)) if self.values else None

    @property
    def deviation(self) -> float | None:
        return statistics.stdev(self.values) if len(self.values) > 1 else None

    def rank(self) -> tuple[float, float] | None:
        """Less is better: first by the share that converged, and then by the centre as printed."""
        first, centre = self.runs[0], self.centre
        if centre is None or not (self.converged and is_comparable(first, self.metric)):
            return None
        sign = -1 if self.metric == "fit" and first.fit_higher_is_better else 1
        return -self.converged / len(self.runs), sign * float(number(centre, self.metric))

    def text(self, seeds: int) -> str:
        text = "–" if self.centre is None else number(self.centre, self.metric)
        if self.deviation is not None and self.statistic == "mean":
            text += f" ± {number(self.deviation, self.metric if self.metric in WORK else 'spread')}"
        elif self.deviation is not None:
            low, high = (number(end(self.values), self.metric) for end in (min, max))
            text += f" ({low} to {high})"
        mixed = self.metric == "seconds" and timed_apart(self.runs)
        tally = f", {self.converged} of {len(self.runs)}" * (self.converged < seeds)
        return text + marks_of(self.runs) + ELSEWHERE * mixed + tally


def samples(grid: Grid, metric: str, statistic: str) -> dict[str, dict[str, Sample]]:
    """By instance and solver, both in the grid's order."""
    check_choice("statistic", statistic, STATISTICS)
    return {
        name: {
            solver: Sample(runs, metric, statistic)
            for solver in grid.solvers
            if (runs := grid.column(solver, rows))
        }
        for name, rows in grid.instances().items()
    }


def summary(grid: Grid, statistic: str, title: str, id: str | None = None) -> Document:
    sheets = [_sheet(grid, metric, statistic) for metric in grid.metrics]
    seeds = sorted({len(rows) for rows in grid.instances().values()})
    notes = [f"Seeds for each row: {' or '.join(map(str, seeds))}."]
    if sum(run.converged for run in grid.records()) == len(grid.rows) * len(grid.solvers):
        notes.append("Every run converged.")
    else:
        notes.append(
            '"2 of 3" says how many of the runs converged. Counts and times are of those, and the '
            "best is among the solvers that converged most often."
        )
    return Document(title, sheets, [*notes, *legend(grid)], id)


def _sheet(grid: Grid, metric: str, statistic: str) -> Sheet:
    rows, instances = [], grid.instances()
    for name, found in samples(grid, metric, statistic).items():
        ranks = {solver: rank for solver, each in found.items() if (rank := each.rank())}
        top = min(ranks.values()) if ranks and metric in RANKED and len(found) > 1 else ()
        seeds = len(instances[name])
        cells = (
            Cell(found[solver].text(seeds), ranks.get(solver) == top)
            if solver in found
            else Cell("–")
            for solver in grid.solvers
        )
        rows.append([Cell(name), *cells])
    columns = [("", label) for label in ("Row", *map(grid.label, grid.solvers))]
    return Sheet(columns, rows, f"{heading(metric)}, {CAPTIONS[statistic]} over seeds")


def summary_rows(grid: Grid, statistic: str) -> Iterator[dict[str, Any]]:
    for metric in grid.metrics:
        for name, found in samples(grid, metric, statistic).items():
            for solver, sample in found.items():
                yield {
                    "row": plain(name),
                    "solver": solver,
                    "label": plain(grid.label(solver)),
                    "metric": metric,
                    "statistic": statistic,
                    "value": sample.centre,
                    "sd": sample.deviation,
                    "low": min(sample.values, default=None),
                    "high": max(sample.values, default=None),
                    "runs": len(sample.runs),
                    "converged": sample.converged,
                    "stale": sum(run.stale for run in sample.runs),
                }


def best_setting(losses: Mapping[K, Sequence[float | None]]) -> K | None:
    """The one that converged most often, and then with the least median. None did not converge."""
    ranks = {
        name: (-len(found) / len(each), statistics.median(found))
        for name, each in losses.items()
        if (found := [loss for loss in each if loss is not None])
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def best_settings(grid: Grid) -> list[Sheet]:
    """A sheet of the solvers that ran with several settings, if any did."""
    records = list({record.run: record for record in grid.records()}.values())
    ranked = [metric for metric in grid.metrics if metric in RANKED]
    # As for a tuner, a sweep is judged by its `cost` if the table shows that.
    asked = {record.config.get("cost", COSTS[0]) for record in records}
    costs = [*asked] if len(asked) == 1 else [COSTS[0]]
    cost = next((metric for metric in (*costs, *ranked) if metric in ranked), COSTS[0])

    sweeps: dict[tuple[str, str], dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    labelled = zip(instance_labels(records, False), solver_labels(records), records, strict=True)
    for instance, label, run in sorted(labelled, key=lambda each: [*map(natural, each[:2])]):
        sweeps[instance, run.solver][label.removeprefix(run.solver).strip()].append(run)
    rows = [
        [*map(Cell, (*sweep, str(len(tried)), *_outcome(tried, cost)))]
        for sweep, tried in sweeps.items()
        if len(tried) > 1
    ]
    names = "Instance", "Solver", "Tried", "Best", "Converged", heading(cost)
    caption = "The best setting: converged most often, and then with the best median"
    return [Sheet([("", name) for name in names], rows, caption, 2)] if rows else []


def _outcome(tried: dict[str, list[Record]], cost: str) -> tuple[str, str, str]:
    current = {name: runs for name, runs in tried.items() if not any(run.stale for run in runs)}
    losses = {
        name: [run.loss(cost) if run.converged else None for run in runs]
        for name, runs in (current or tried).items()
    }
    if (name := best_setting(losses)) is None:
        return "none converged", "–", "–"
    done = Sample([run for run in tried[name] if run.converged], cost)
    tally = f"{len(done.runs)} of {len(tried[name])}{marks_of(done.runs)}"
    return name, tally, number(done.centre or 0.0, cost)
