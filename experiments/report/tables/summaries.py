"""Summaries: statistics of each solver's runs over the seeds, and the best solver by them."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from experiments.report.forms import furthest_form
from experiments.report.grid import (
    Grid,
    Runs,
    has_borrowed_times,
    is_comparable,
    is_cost,
    may_win,
    timed_apart,
)
from experiments.report.marks import ELSEWHERE, NOT_APPLICABLE, WALL, legend, marks_of
from experiments.report.metrics import RANKED, STATISTICS, WORK, heading
from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.report.text import number, plain
from experiments.store.record import Record
from solvers.core.errors import InputError, check_choice
from solvers.core.status import Status

SPREADS = {
    "median": "median and range",
    "mean": "mean ± standard deviation",
    "geometric_mean": "geometric mean and range",
}


@dataclass(frozen=True)
class SummaryStyle:
    """How a summary is formatted and laid out."""

    digits: int | None = None  # significant digits; None takes what suits each metric
    spread: bool = True
    transpose: bool = False  # whether the solvers are the rows
    sheet_per_metric: bool = False  # if not, the metrics stand side by side
    has_csv: bool = True  # whether its notes may refer to a CSV


@dataclass(frozen=True)
class Sample:
    """One solver's runs on the seeds of one instance."""

    runs: Runs  # by row
    metric: str
    statistic: str = "median"

    @property
    def values(self) -> list[float]:
        """The runs' values of the metric. A cost counts only if its run solved the problem."""
        runs = self.runs.values()
        counted = (run for run in runs if run.solved or not is_cost(run, self.metric))
        return [value for run in counted if (value := run.measure(self.metric)) is not None]

    @property
    def solved(self) -> int:
        return sum(run.solved for run in self.runs.values())

    @property
    def successes(self) -> list[Record]:
        """The runs that may be ranked, as `may_win` decides."""
        return [run for run in self.runs.values() if may_win(run, self.metric)]

    @property
    def centre(self) -> float | None:
        values = self.values
        if self.statistic == "geometric_mean" and min(values, default=1) <= 0:
            if min(values) == 0:
                return 0.0
            raise InputError(f"{self.metric} has negative values, and so no geometric mean")
        return float(getattr(statistics, self.statistic)(values)) if values else None

    @property
    def deviation(self) -> float | None:
        values = self.values
        return statistics.stdev(values) if len(values) > 1 else None

    @property
    def loss(self) -> float | None:
        """The sample's statistic, signed so that less is better. None if it can't be ranked."""
        solved, centre = self.successes, self.centre
        if centre is None or not solved or not all(is_comparable(r, self.metric) for r in solved):
            return None
        return -centre if self.metric == "fit" and solved[0].fit_higher_is_better else centre

    def printed(self, digits: int | None) -> str:
        centre = self.centre
        return "–" if centre is None else number(centre, self.metric, digits)

    def cell(self, seeds: int, style: SummaryStyle) -> Cell:
        runs = self.runs.values()
        if all(run.status == Status.SKIPPED for run in runs):
            return Cell(NOT_APPLICABLE)
        value = self.printed(style.digits)
        if style.spread:
            value += self._spread(style.digits)
        marks = marks_of(runs)
        if self.metric == "seconds":
            marks += ELSEWHERE * timed_apart(runs) + WALL * any(run.by_wall_time for run in runs)
        tally = f"{self.solved} of {len(runs)}" if self.solved < seeds else ""
        return Cell(value, is_number=self.centre is not None, marks=marks, tally=tally)

    def _spread(self, digits: int | None) -> str:
        deviation = self.deviation
        if deviation is None:
            return ""
        if self.statistic == "mean":
            is_like_centre = self.metric in WORK or self.metric.endswith("percent")
            return f" ± {number(deviation, self.metric if is_like_centre else 'spread', digits)}"
        low, high = (number(end(self.values), self.metric, digits) for end in (min, max))
        return f" ({low} to {high})"


def samples(grid: Grid, metric: str, statistic: str) -> dict[str, dict[str, Sample]]:
    """The sample of each instance and solver, both in the grid's order."""
    check_choice("statistic", statistic, STATISTICS)
    return {
        name: {
            solver: Sample(runs, metric, statistic)
            for solver in grid.solvers
            if (runs := {row: grid.rows[row][solver] for row in rows if solver in grid.rows[row]})
        }
        for name, rows in grid.instances().items()
    }


def leaders(found: Mapping[str, Sample], digits: int | None = None) -> set[str]:
    """The best solver on an instance, and any other whose value prints the same.

    Only the solvers that solved the most seeds compete. One that was not run on every seed may have
    had the easy ones, so it never wins. None wins if a run went beyond another's limit.
    """
    seeds = {row for sample in found.values() for row in sample.runs}
    losses = {solver: loss for solver, each in found.items() if (loss := each.loss) is not None}
    most = max((len(found[solver].successes) for solver in losses), default=0)
    contenders = [
        s for s in losses if len(found[s].successes) == most and len(found[s].runs) == len(seeds)
    ]
    is_unfair = any(run.outspent for each in found.values() for run in each.runs.values())
    if len(found) < 2 or not contenders or is_unfair:
        return set()
    best = found[min(contenders, key=losses.__getitem__)].printed(digits)
    return {solver for solver in contenders if found[solver].printed(digits) == best}


def summary(
    grid: Grid, statistic: str, title: str, id: str | None = None, style: SummaryStyle | None = None
) -> Document:
    """A statistic of the grid's metrics, with a row for each instance."""
    style = style or SummaryStyle()
    groups = [[metric] for metric in grid.metrics] if style.sheet_per_metric else [grid.metrics]
    sheets = [_sheet(grid, metrics, statistic, style) for metrics in groups]
    notes = legend(grid, has_csv=style.has_csv, transposed=style.transpose)
    return Document(title, sheets, [*_notes(grid), *notes], id)


def _notes(grid: Grid) -> Iterator[str]:
    instances = grid.instances().values()
    seeds = sorted({len(rows) for rows in instances})
    if seeds != [1]:
        yield f"Seeds for each row: {' or '.join(map(str, seeds))}."
    did = "reached the accuracy" if grid.tau else "converged"
    counts = [(len(grid.column(s, rows)), len(rows)) for rows in instances for s in grid.solvers]
    is_partial = any(0 < made < wanted for made, wanted in counts)
    if not is_partial and all(run.solved or run.status == Status.SKIPPED for run in grid.records()):
        yield f"Every run {did}."
        return
    yield (
        f'"2 of 3" says how many of the runs {did}. Counts and times are of those, and the best is '
        f"among the solvers that {did} most often."
    )
    if is_partial:
        yield "A solver that was not run on every seed is never the best."


def _sheet(grid: Grid, metrics: Sequence[str], statistic: str, style: SummaryStyle) -> Sheet:
    instances = grid.instances()
    cells = {}
    for metric in metrics:
        for name, found in samples(grid, metric, statistic).items():
            is_ranked = _is_ranked(grid, metric, instances[name])
            best = leaders(found, style.digits) if is_ranked else set()
            for solver, sample in found.items():
                cell = sample.cell(len(instances[name]), style)
                is_stored = any(run.is_borrowed for run in sample.runs.values())
                if metric == "seconds" and is_stored and not is_ranked:
                    cell = replace(cell, marks=cell.marks.replace(ELSEWHERE, "") + ELSEWHERE)
                cells[metric, name, solver] = replace(cell, bold=solver in best)

    def at(metric: str, name: str, solver: str) -> Cell:
        return cells.get((metric, name, solver), Cell("–"))

    groups = {metric: heading(metric) if len(metrics) > 1 else "" for metric in metrics}
    caption = _caption(grid, metrics, statistic, style)
    if style.transpose:
        columns = [("", "Solver"), *((groups[m], name) for m in metrics for name in instances)]
        if len(instances) == 1 < len(metrics):  # the caption names it once for all columns
            columns = [("", "Solver"), *(("", heading(metric)) for metric in metrics)]
            caption = ". ".join(filter(None, [*instances, caption]))
        rows = [
            [Cell(grid.label(s)), *(at(m, name, s) for m in metrics for name in instances)]
            for s in grid.solvers
        ]
    else:
        columns = [
            ("", "Row"),
            *((groups[m], grid.label(s)) for m in metrics for s in grid.solvers),
        ]
        rows = [
            [Cell(name), *(at(m, name, s) for m in metrics for s in grid.solvers)]
            for name in instances
        ]
    return Sheet(columns, rows, caption)


def _is_ranked(grid: Grid, metric: str, rows: Sequence[str]) -> bool:
    """Whether a metric has a best value on these rows. A cost needs two solvers that note it."""
    runs = [(solver, run) for row in rows for solver, run in grid.rows[row].items()]
    if metric == "seconds":
        return not has_borrowed_times([run for _, run in runs])
    noting = {solver for solver, run in runs if metric in run.extras}
    return metric in RANKED or (grid.is_cost(metric) and len(noting) > 1)


def _caption(grid: Grid, metrics: Sequence[str], statistic: str, style: SummaryStyle) -> str:
    parts = [heading(metrics[0])] if len(metrics) == 1 else []
    if grid.has_seeds:
        taken = SPREADS[statistic] if style.spread else statistic.replace("_", " ")
        parts.append(f"{taken if parts else taken.capitalize()} over seeds")
    return ", ".join(parts)


def summary_rows(grid: Grid, statistic: str) -> Iterator[dict[str, Any]]:
    for metric in grid.metrics:
        for name, found in samples(grid, metric, statistic).items():
            for solver, sample in found.items():
                runs = sample.runs.values()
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
                    "runs": len(runs),
                    "converged": sum(run.converged for run in runs),
                    "stale": sum(run.stale for run in runs),
                    **({"tau": grid.tau, "reached": sample.solved} if grid.tau else {}),
                    "form_kind": furthest_form(runs),
                }
