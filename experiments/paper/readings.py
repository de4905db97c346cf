"""Two columns that we read otherwise than their papers define them, as the published values ask."""

from dataclasses import dataclass

from experiments.paper.published import published
from experiments.plan.table import Table
from experiments.report.grid import Grid
from experiments.store.record import Record

COUNT_NOTE = (
    "{}'s count is its prox evaluations plus one for each subproblem. We inferred that from the "
    "published values; the paper speaks of prox evaluations alone, as runs.csv has them."
)
MAX_NOTE = (
    "{}'s Max is the largest running average of its curvatures (curvature_avg_max in runs.csv). We "
    "inferred that from the published values; the paper speaks of the largest curvature."
)


@dataclass(frozen=True)
class Reading:
    """An inferred reading of one column, and how many of its values match either way."""

    column: str
    metric: str
    note: str
    values: int = 0  # zero if the table is not compared with a paper's
    as_inferred: int = 0
    as_defined: int = 0

    @property
    def text(self) -> str:
        if not self.values:
            return self.note
        return (
            f"{self.note} Of these {self.values} values, {self.as_defined} would match by the "
            f"paper's definition, and {self.as_inferred} match by ours."
        )


def readings_of(table: Table, grid: Grid) -> list[Reading]:
    """The inferred readings that a table's file asks for."""
    asked = [(column, "prox_evals", COUNT_NOTE) for column in table.file.plus_iterations]
    asked += [(column, "curvature_max", MAX_NOTE) for column in table.file.max_of_averages]
    return [
        Reading(
            column, metric, note.format(grid.label(column)), *_tally(table, grid, column, metric)
        )
        for column, metric, note in asked
    ]


def _tally(table: Table, grid: Grid, column: str, metric: str) -> tuple[int, int, int]:
    values = as_inferred = as_defined = 0
    for row, runs in grid.rows.items():
        in_paper = published().get((table.id, row, column, metric))
        if table.reduced or not in_paper or column not in runs:
            continue
        shown = runs[column]
        values += 1
        as_inferred += in_paper.is_matched_by(shown.measure(metric) or 0.0, metric)
        as_defined += in_paper.is_matched_by(grid.stored[shown.run].measure(metric) or 0.0, metric)
    return values, as_inferred, as_defined


def notes_on_readings(table: Table, grid: Grid) -> list[str]:
    """What stands below a table for its inferred readings."""
    notes = [reading.text for reading in readings_of(table, grid)]
    for column in table.file.max_of_averages:
        if any(run.curvature_avg_max is None for run in grid.column(column, grid.rows)):
            notes.append("Here it is taken from the stored traces, and so is a lower bound.")
    return notes


def note_on_cell(table: Table, run: Record, column: str, metric: str) -> str:
    """What a table's CSV says of a value with an inferred reading."""
    if metric == "prox_evals" and column in table.file.plus_iterations:
        return "plus one for each subproblem"
    if metric == "curvature_max" and column in table.file.max_of_averages:
        source = "from the trace" if run.curvature_avg_max is None else "curvature_avg_max"
        return f"largest running average ({source})"
    return ""
