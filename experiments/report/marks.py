"""The marks beside a number or a row, and the legend that explains them."""

from __future__ import annotations

from experiments.report.grid import Grid
from experiments.report.table import RANKED
from experiments.store.record import Record


def mark(record: Record) -> str:
    return ("" if record.converged else "*" if record.capped else "†") + "§" * record.stale


def row_mark(grid: Grid, row: str) -> str:
    return " ‡" * grid.has_mixed_times(row)


def legend(grid: Grid, renewal: str = "") -> list[str]:
    marks = "".join(map(mark, grid.records()))
    cells = len(grid.rows) * len(grid.solvers) - len(grid.skipped)
    notes = {
        "Bold is the best converged run of a row.": grid.metrics[0] in RANKED
        and len(grid.solvers) > 1,
        "* Stopped at a limit on iterations, prox evaluations or time.": "*" in marks,
        "† Failed; the CSV gives the status.": "†" in marks,
        "‡ The row's times come from different processors.": any(
            map(grid.has_mixed_times, grid.rows)
        ),
        "– Not run.": len(list(grid.records())) < cells,
        f"§ Is stale: the code has changed since this run. To renew it: {renewal}": "§" in marks,
    }
    return [note for note, applies in notes.items() if applies]
