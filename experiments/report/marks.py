"""The marks beside a number, and the legend that explains them."""

from collections.abc import Iterable

from experiments.report.grid import Grid, counts_subproblems
from experiments.report.table import RANKED
from experiments.store.record import Record
from solvers.core.errors import counted

CAPPED, FAILED, ELSEWHERE, STALE = MARKS = "*", "†", "‡", "§"


def mark(record: Record) -> str:
    ending = "" if record.converged else CAPPED if record.capped else FAILED
    return ending + STALE if record.stale else ending


def marks_of(records: Iterable[Record]) -> str:
    found = "".join(map(mark, records))
    return "".join(each for each in MARKS if each in found)


def cell_mark(grid: Grid, row: str, solver: str, metric: str) -> str:
    own = mark(grid.rows[row][solver])
    return own + ELSEWHERE if metric == "seconds" and solver in grid.timed_elsewhere(row) else own


def legend(grid: Grid, renewal: str = "") -> list[str]:
    marks = "".join(map(mark, grid.records()))
    cells = len(grid.rows) * len(grid.solvers) - len(grid.skipped)
    timed = "seconds" in grid.metrics
    threads = ({run.timed_on[1] for run in runs.values()} for runs in grid.rows.values())
    notes = {
        "Bold is the best converged run of a row.": grid.metrics[0] in RANKED
        and len(grid.solvers) > 1,
        "In parentheses: subproblems, each of many iterations.": "iterations" in grid.metrics
        and any(map(counts_subproblems, grid.records())),
        "* Stopped at a limit on iterations, prox evaluations or time.": CAPPED in marks,
        "† Ended without converging; the CSV gives the status.": FAILED in marks,
        "‡ Timed on another processor than the rest of its row.": timed
        and any(map(grid.timed_elsewhere, grid.rows)),
        "It also marks another number of threads; a time is the sum over them.": timed
        and any(len(counts) > 1 for counts in threads),
        "– Not run.": len(list(grid.records())) < cells,
        "§ Is stale: its code has changed since this run, or can't be found.": STALE in marks,
        f"To renew it: {renewal}": STALE in marks and renewal,
    }
    return [*_on_repeats(grid), *(note for note, applies in notes.items() if applies)]


def _on_repeats(grid: Grid) -> list[str]:
    notes = []
    made = [run for row in grid.repeats.values() for runs in row.values() for run in runs]
    timings = {
        len(grid.repeats_of(row, solver)) or 1
        for row, runs in grid.rows.items()
        for solver, run in runs.items()
        if run.converged
    }
    if "seconds" in grid.metrics and timings - {1}:
        fewest = "" if len(timings) == 1 else "up to "
        notes.append(f"A time is the median of {fewest}{max(timings)} repeats; the CSV has ranges.")
    if lost := sum(not run.converged for run in made):
        notes.append(f"Left out for not converging: {counted(lost, 'repeat')}.")
    return notes
