"""Two columns that we read otherwise than their papers define them, as the published values ask."""

from dataclasses import dataclass

from experiments.paper.published import published
from experiments.plan.table import Table
from experiments.report.grid import Grid
from experiments.store.record import Record

# By metric: what the column shows, and what its paper says that it shows.
MEANINGS = {
    "prox_evals": "count is its prox evaluations plus one for each subproblem",
    "curvature_max": "Max is the largest running average of its curvatures",
}
DEFINITIONS = {"prox_evals": "prox evaluations alone", "curvature_max": "the largest curvature"}


@dataclass(frozen=True)
class Reading:
    """An inferred reading of one column, and how many of its values match either way."""

    column: str
    metric: str
    values: int  # zero if the table is not compared with a paper's
    as_inferred: int
    as_defined: int

    @property
    def judgement(self) -> str:
        return (
            "We inferred that from the published values; the paper speaks of "
            f"{DEFINITIONS[self.metric]}. Of these {self.values} values, {self.as_defined} match "
            f"by its definition, and {self.as_inferred} by ours."
        )


def readings_of(table: Table, grid: Grid) -> list[Reading]:
    """The inferred readings that a table's file asks for."""
    asked = [(column, "prox_evals") for column in table.file.plus_iterations]
    asked += [(column, "curvature_max") for column in table.file.max_of_averages]
    return [
        Reading(column, metric, *_tally(table, grid, column, metric)) for column, metric in asked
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


def plain_notes_on_readings(table: Table, grid: Grid) -> list[str]:
    """What the reader of a table needs to know of its inferred readings."""
    return [_meaning(reading, grid) for reading in readings_of(table, grid)]


def notes_on_readings(table: Table, grid: Grid) -> list[str]:
    """The same with our judgement of each, for a table that shows the published values too."""
    return [f"{_meaning(each, grid)} {each.judgement}" for each in readings_of(table, grid)]


def _meaning(reading: Reading, grid: Grid) -> str:
    note = f"{grid.label(reading.column)}'s {MEANINGS[reading.metric]}."
    runs = grid.column(reading.column, grid.rows)
    if reading.metric == "curvature_max" and any(run.curvature_avg_max is None for run in runs):
        note += " Here it is taken at some of the iterations only, and so is a lower bound."
    return note


def note_on_cell(table: Table, run: Record, column: str, metric: str) -> str:
    """What a table's CSV says of a value with an inferred reading."""
    if metric == "prox_evals" and column in table.file.plus_iterations:
        return "plus one for each subproblem"
    if metric == "curvature_max" and column in table.file.max_of_averages:
        source = "from the trace" if run.curvature_avg_max is None else "curvature_avg_max"
        return f"largest running average ({source})"
    return ""
