"""One grid from the grids of several built-in tables."""

from collections.abc import Iterable
from dataclasses import replace

from experiments.report.grid import Grid, Repeats, Runs
from experiments.store.record import Record


def with_table_in_rows(id: str, grid: Grid) -> Grid:
    """A table's grid with its rows named as other tables name them, as in "7: M=13"."""
    return replace(
        grid,
        rows={f"{id}: {row}": runs for row, runs in grid.rows.items()},
        repeats={f"{id}: {row}": made for row, made in grid.repeats.items()},
        blank=(),
        row_labels={},
    )


def joined(grids: Iterable[Grid]) -> Grid:
    """All rows and columns, labelled by their keys. A cell is that of the first grid to have it."""
    rows: dict[str, Runs] = {}
    repeats: dict[str, Repeats] = {}
    solvers: list[str] = []
    stored: dict[str, Record] = {}
    for grid in grids:
        solvers += [solver for solver in grid.solvers if solver not in solvers]
        stored.update(grid.stored)
        for row, runs in grid.rows.items():
            taken = rows.setdefault(row, {})
            for solver in runs.keys() - taken.keys():
                taken[solver] = runs[solver]
                repeats.setdefault(row, {})[solver] = grid.repeats_of(row, solver)
    ordered = {row: {s: runs[s] for s in solvers if s in runs} for row, runs in rows.items()}
    return Grid(ordered, solvers, [], repeats=repeats, stored=stored)
