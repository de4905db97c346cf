"""The best value of a solver's swept parameters."""

import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from experiments.report.grid import Grid, may_win
from experiments.report.labels import (
    columns_told_apart,
    default_row,
    has_unknown_problem,
    rows_told_apart,
)
from experiments.report.marks import marks_of
from experiments.report.metrics import heading
from experiments.report.tables.sheet import Cell, Sheet
from experiments.report.text import natural, number
from experiments.store.job import COSTS
from experiments.store.labels import SEED, SOLVER_SEED, Label
from experiments.store.record import Record
from experiments.store.targets import ONCE

K = TypeVar("K")


def best_setting(losses: Mapping[K, Sequence[float | None]]) -> K | None:
    """The setting that converged most often. Of several, it is the one with the least median loss.

    `losses` has each setting's loss on each seed, with None for a run that did not converge.
    """
    ranks = {
        name: (-len(found) / len(each), statistics.median(found))
        for name, each in losses.items()
        if (found := [loss for loss in each if loss is not None])
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def best_settings(grid: Grid) -> list[Sheet]:
    """A sheet of the solvers that ran with several settings, if any did."""
    named = {
        run.run: (run, *_names(grid, row, solver))
        for row, runs in grid.rows.items()
        for solver, run in runs.items()
        if run.has_result
    }
    records = [run for run, _, _ in named.values()]
    instances = rows_told_apart([instance for _, instance, _ in named.values()], records)
    solvers = columns_told_apart([solver for _, _, solver in named.values()], records)
    sweeps: dict[tuple[str, str], dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for instance, solver, run in zip(instances, solvers, records, strict=True):
        sweep = instance.without(SEED).text, solver.name
        sweeps[sweep][replace(solver, name="").without(SOLVER_SEED).text].append(run)
    cost = cost_of(grid)
    rows = [
        [*map(Cell, sweep), *_outcome(sweeps[sweep], cost)]
        for sweep in sorted(sweeps, key=lambda sweep: [*map(natural, sweep)])
        if len(sweeps[sweep]) > 1
    ]
    names = "Instance", "Solver", "Tried", "Best", "Converged", heading(cost)
    caption = "The best setting: converged most often, and then with the best median"
    return [Sheet([("", name) for name in names], rows, caption, 2)] if rows else []


def _names(grid: Grid, row: str, solver: str) -> tuple[Label, Label]:
    """The labels of a run's problem and solver. For a notebook's code, we take the study's."""
    run = grid.rows[row][solver]
    instance = Label(grid.row_label(row).name) if has_unknown_problem(run) else default_row(run)
    is_unknown = ONCE in run.config["solver"]
    return instance, Label(grid.column_label(solver).name if is_unknown else run.solver)


def cost_of(grid: Grid) -> str:
    """The metric that ranks a sweep: the runs' `cost` setting, if the table shows that metric."""
    ranked = [metric for metric in grid.metrics if grid.is_ranked(metric)]
    asked = {record.config.get("cost", COSTS[0]) for record in grid.records()}
    costs = [*asked] if len(asked) == 1 else [COSTS[0]]
    return next((metric for metric in (*costs, *ranked) if metric in ranked), COSTS[0])


def _outcome(tried: dict[str, list[Record]], cost: str) -> list[Cell]:
    """How many settings were tried, the best, how often it converged, and its median cost."""
    current = {name: runs for name, runs in tried.items() if not any(run.stale for run in runs)}
    seeds = max(map(len, tried.values()))
    losses = {}
    for name in sorted(current or tried, key=natural):
        not_run = [None] * (seeds - len(tried[name]))  # a seed that was not run counts as a failure
        ranked = (run.loss(cost) if may_win(run, cost) else None for run in tried[name])
        losses[name] = [*ranked, *not_run]
    count = Cell(str(len(tried)), is_number=True)
    best = best_setting(losses)
    if best is None:
        return [count, Cell("none converged"), Cell("–"), Cell("–")]
    done = [run for run in tried[best] if may_win(run, cost)]
    values = [value for run in done if (value := run.measure(cost)) is not None]
    return [
        count,
        Cell(best),
        Cell(f"{len(done)} of {seeds}", marks=marks_of(done)),
        Cell(number(statistics.median(values), cost), is_number=True),
    ]
