"""The seeds of a random solver as replicates. In columns of their own, the luckiest would win."""

from collections import Counter
from dataclasses import replace

from experiments.report.grid import Grid, Repeats, Runs
from experiments.store.labels import SOLVER_SEED, Label, ShownSetting

RowAndColumn = tuple[str, str]  # the keys of a row and of a column


def with_seeds_as_rows(grid: Grid) -> Grid:
    """The grid with one column for each random solver, and a row for each of its seeds.

    A solver that takes no seed would run alike on all of them, so its one run stands in each row.
    """
    seedless = {key: grid.column_label(key).without(SOLVER_SEED) for key in grid.solvers}
    sizes = Counter(seedless.values())
    seeded = {label for key, label in seedless.items() if label != grid.column_label(key)}
    merged = {
        key: label.text for key, label in seedless.items() if label in seeded and sizes[label] > 1
    }
    if not merged:
        return grid
    columns = {
        merged.get(key, key): seedless[key] if key in merged else grid.column_label(key)
        for key in grid.solvers
    }
    labels: dict[str, Label] = {}
    moved: dict[RowAndColumn, RowAndColumn] = {}  # for each new cell, the old one
    for row, runs in grid.rows.items():
        seeds = {key: str(runs[key].config["solver"].get("seed")) for key in merged if key in runs}
        for seed in dict.fromkeys(seeds.values()) or [""]:
            shown = [ShownSetting(SOLVER_SEED, SOLVER_SEED, seed, seed.isdigit())] if seed else []
            label = grid.row_label(row).with_settings(shown)
            labels[label.text] = label
            for key in grid.solvers:
                if key not in merged or seeds.get(key) == seed:
                    moved[label.text, merged.get(key, key)] = row, key
    return _with_cells_moved(replace(grid, columns=columns, row_labels=labels), moved)


def _with_cells_moved(grid: Grid, moved: dict[RowAndColumn, RowAndColumn]) -> Grid:
    """Fill a grid that has its new labels already. `moved` gives the old cell for each new one."""
    rows: dict[str, Runs] = {row: {} for row in grid.row_labels}
    repeats: dict[str, Repeats] = {row: {} for row in grid.row_labels}
    for (row, column), (old_row, old_column) in moved.items():
        if old_column in grid.rows[old_row]:
            rows[row][column] = grid.rows[old_row][old_column]
            repeats[row][column] = grid.repeats.get(old_row, {}).get(old_column, [])
    return replace(
        grid,
        rows=rows,
        solvers=list(grid.columns),
        repeats=repeats,
        blank={new for new, old in moved.items() if old in grid.blank},
        own_limits={new for new, old in moved.items() if old in grid.own_limits},
    )
