"""What keeps a run from winning unfairly: a worse point, a lucky seed, or unseen work."""

from collections.abc import Iterable
from dataclasses import replace

from experiments.report.grid import Grid, Runs
from experiments.report.replicates import with_seeds_as_rows
from experiments.store.record import Record
from solvers.core.status import Status

CLEARLY = 1e-3  # a run is clearly worse by this share of the objective or of its fall
# Two runs that converge to one point may still differ in their objective, by about its fall times
# tolerance / start residual. We allow 100 times that, but at most a tenth of the fall.
TOLERANCE_MARGIN, MOST_EXPLAINED = 100, 0.1
LEAST_IDLE_SECONDS = 0.05  # a shorter wait is any machine's noise
DIVERGED = Status.UNBOUNDED, Status.NON_FINITE


def judged(grid: Grid) -> Grid:
    """The grid with seeds as rows, worse points marked, and wall times where CPU times mislead.

    A table of the papers keeps their convention, by which every converged run is ranked.
    """
    if grid.keeps_convention:
        return grid
    grid = with_seeds_as_rows(grid)
    rows, repeats = {}, {}
    for seeds in grid.instances().values():  # the seeds of an instance must use one clock
        by_wall = any(works_elsewhere(run) for row in seeds for run in grid.rows[row].values())
        for row in seeds:
            runs = with_worse_marked(grid.rows[row])
            rows[row] = dict(zip(runs, _timed(runs.values(), by_wall), strict=True))
            made = grid.repeats.get(row, {})
            repeats[row] = {name: _timed(each, by_wall) for name, each in made.items()}
    return replace(grid, rows={row: rows[row] for row in grid.rows}, repeats=repeats)


def _timed(runs: Iterable[Record], by_wall: bool) -> list[Record]:
    return [
        run if run.by_wall_time == by_wall else replace(run, by_wall_time=by_wall) for run in runs
    ]


def works_elsewhere(run: Record) -> bool:
    """Whether a user's code mostly waited, as for a pool or a GPU, and not just for a free core."""
    idle = run.seconds - run.cpu_seconds - (run.queued_seconds or 0.0)
    return idle > max(run.cpu_seconds, LEAST_IDLE_SECONDS) and run.job().has_own_code


def with_worse_marked(runs: Runs) -> Runs:
    """Some runs on one instance, each with `ended_higher` set or cleared."""
    ends = (run.objective for run in runs.values() if run.status not in DIVERGED)
    least = min((end for end in ends if end is not None), default=None)
    start = next((run for run in runs.values() if run.start_objective is not None), None)
    marked = {}
    for name, run in runs.items():
        is_higher = least is not None and run.converged and _is_clearly_above(least, run, start)
        marked[name] = (
            run if run.ended_higher == is_higher else replace(run, ended_higher=is_higher)
        )
    return marked


def _is_clearly_above(least: float, run: Record, start: Record | None) -> bool:
    """Whether a run ended above `least` by over a thousandth, and more than its tolerance allows.

    The thousandth is of the objective or of its fall from the start, whichever is smaller. An added
    constant would inflate the first, and a far start the second.
    """
    if run.objective is None:
        return False
    size, explained = max(abs(run.objective), abs(least)), run.tolerance or 0.0
    if start and start.start_objective is not None and start.start_residual:
        fall = abs(start.start_objective - least)
        size = min(size, fall)
        explained = fall * min(TOLERANCE_MARGIN * explained / start.start_residual, MOST_EXPLAINED)
    return run.objective - least > max(CLEARLY * size, explained)
