"""A table's runs, laid out as its file asks."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from experiments.plan.table import Table
from experiments.report.grid import Grid
from experiments.report.labels import setting
from experiments.report.marks import legend
from experiments.report.metrics import RANKED
from experiments.report.tables.layout import CellAt, SheetBuilder, cell
from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.report.tables.sweeps import best_settings

SYMBOLS = {"beta": "β", "mu": "μ", "lam": "λ"}
LARGEST_DENOMINATOR = 12  # in a setting that is shown as a fraction


def sheets_of(table: Table, grid: Grid, at: CellAt, one_line: bool = False) -> list[Sheet]:
    """A table in the shape that suits it. With `one_line`, no row takes two lines."""
    builder = SheetBuilder(grid, at, table.file.first_column)
    if _is_transposed(table, grid):
        return [builder.transposed()]
    if table.is_wide:
        return builder.per_metric()
    if grid.metrics[0] not in RANKED:
        return [builder.by_solver()]
    return builder.per_metric() if one_line and len(grid.metrics) > 2 else [builder.side_by_side()]


def _is_transposed(table: Table, grid: Grid) -> bool:
    """Whether the solvers stand one below the other, as in Table 14 or in a long sweep."""
    if table.is_wide:
        is_narrower = len(grid.rows) * len(grid.metrics) < len(grid.solvers)
        return len(grid.rows) == 1 or (table.file.varies_a_solver and is_narrower)
    return grid.metrics[0] in RANKED and len(grid.rows) == 1


def notes_of(table: Table, grid: Grid, renewal: str, remarks: Sequence[str]) -> list[str]:
    """What stands below a table: its own note, any further remarks, and its legend."""
    notes = [table.file.note, *remarks]
    transposed = _is_transposed(table, grid)
    has_csv = not table.file.paper  # a paper's table is made to be pasted, and then stands alone
    return [*filter(None, notes), *legend(grid, renewal, has_csv, transposed)]


def document_of(table: Table, grid: Grid, renewal: str, remarks: Sequence[str]) -> Document:
    """A table of our runs, without the published values."""
    if table.file.parameters:
        notes = [table.file.note] if table.file.note else []
        return Document(table.title, [_parameters(table)], notes, table.id)
    sheets = sheets_of(table, grid, partial(cell, grid))
    # Where one of our tables has several solvers, their settings are forms, and not a sweep.
    if table.own or len(table.file.solvers) == 1:
        sheets += best_settings(grid)
    return Document(table.title, sheets, notes_of(table, grid, renewal, remarks), table.id)


def parameter_rows(table: Table) -> list[dict[str, object]]:
    """The lines of a table that lists settings and no runs, such as Table 9."""
    names = table.file.row_names or [row.label for row in table.rows]
    lines = []
    for name, row in zip(names, table.rows, strict=False):
        values = {SYMBOLS.get(key, key): row.settings.get(key) for key in table.file.parameters}
        lines.append({"Data set": name} | values)
    return lines


def _parameters(table: Table) -> Sheet:
    lines = parameter_rows(table)
    rows = [[_parameter(value) for value in line.values()] for line in lines]
    return Sheet([("", head) for head in lines[0]], rows)


def _parameter(value: object) -> Cell:
    """A setting as a cell. A value such as 1/3 is shown as a fraction, and not rounded."""
    if isinstance(value, float) and math.isfinite(value) and float(setting(value)) != value:
        fraction = Fraction(value).limit_denominator(LARGEST_DENOMINATOR)
        if float(fraction) == value:
            return Cell(str(fraction))
    return Cell(setting(value), is_number=type(value) in (int, float))
