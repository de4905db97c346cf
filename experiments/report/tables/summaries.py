"""What repeated runs add up to: the spread over seeds, and a swept parameter's best value."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from statistics import median

from experiments.report.grid import Grid
from experiments.report.labels import instance_labels, solver_labels
from experiments.report.table import METRICS, RANKED
from experiments.report.tables.sheet import Cell, Sheet
from experiments.report.text import natural, number
from experiments.store.job import COSTS
from experiments.store.record import Record

Samples = dict[tuple[str, str], list[Record]]  # by instance and solver setting, a run per seed


def summaries(grid: Grid) -> list[Sheet]:
    records = list({record.run: record for record in grid.records()}.values())
    samples: Samples = defaultdict(list)
    labels = zip(instance_labels(records, seeds=False), solver_labels(records), strict=True)
    for record, label in zip(records, labels, strict=True):
        samples[label].append(record)
    samples = dict(sorted(samples.items(), key=lambda item: list(map(natural, item[0]))))
    ranked = [metric for metric in grid.metrics if metric in RANKED]
    # As for a tuner, a sweep is judged by its `cost` if the table shows that.
    asked = {record.config.get("cost", COSTS[0]) for record in records}
    costs = [*asked] if len(asked) == 1 else [COSTS[0]]
    cost = next((metric for metric in (*costs, *ranked) if metric in ranked), COSTS[0])
    return [sheet for sheet in (_over_seeds(samples, grid), _best(samples, cost)) if sheet.rows]


def _values(
    runs: list[Record], metric: str, take: Callable[[Record, str], float | None] = Record.measure
) -> list[float]:
    values = (take(run, metric) for run in runs if run.converged)
    return [value for value in values if value is not None]


def _tally(runs: list[Record]) -> Cell:
    stale = "§" if any(run.stale for run in runs) else ""
    return Cell(f"{sum(run.converged for run in runs)} of {len(runs)}{stale}")


def _over_seeds(samples: Samples, grid: Grid) -> Sheet:
    def spread(runs: list[Record], metric: str) -> list[Cell]:
        if not (values := _values(runs, metric)):
            return [Cell("–"), Cell("–")]
        low, middle, high = (number(take(values), metric) for take in (min, median, max))
        return [Cell(middle), Cell(f"{low} to {high}")]

    columns = [("", "Instance"), ("", "Solver"), ("", "Converged")]
    columns += [(METRICS[metric], name) for metric in grid.metrics for name in ("median", "range")]
    rows = [
        [*map(Cell, label), _tally(runs), *(c for m in grid.metrics for c in spread(runs, m))]
        for label, runs in samples.items()
    ]
    repeated = any(len(runs) > 1 for runs in samples.values())
    return Sheet(columns, rows if repeated else [], "Over seeds, among the converged runs", 2)


def _best(samples: Samples, cost: str) -> Sheet:
    sweeps: dict[tuple[str, str], dict[str, list[Record]]] = defaultdict(dict)
    for (instance, label), runs in samples.items():
        sweeps[instance, runs[0].solver][label.removeprefix(runs[0].solver).strip()] = runs
    rows = []
    for sweep, tried in sweeps.items():
        if len(tried) > 1:
            ranks = {
                name: (any(run.stale for run in runs), -len(losses) / len(runs), median(losses))
                for name, runs in tried.items()
                if (losses := _values(runs, cost, Record.loss))
            }
            outcome = [Cell("none converged"), Cell("–"), Cell("–")]
            if ranks:
                name = min(ranks, key=ranks.__getitem__)
                middle = median(_values(tried[name], cost))
                outcome = [Cell(name), _tally(tried[name]), Cell(number(middle, cost))]
            rows.append([*map(Cell, sweep), Cell(str(len(tried))), *outcome])
    names = "Instance", "Solver", "Tried", "Best", "Converged", METRICS[cost]
    caption = "The best setting: converged most often, and then with the best median"
    return Sheet([("", name) for name in names], rows, caption, 2)
