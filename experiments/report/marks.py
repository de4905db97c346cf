"""The marks beside a number, and the legend that explains them."""

from collections.abc import Iterable

from experiments.report.forms import notes_on_forms
from experiments.report.grid import Grid, counts_subproblems
from experiments.report.text import tau_text
from experiments.store.record import Record
from solvers.core.errors import counted
from solvers.core.status import Status

MARKS = "*", "†", "↑", "‡", "◇", "§", "¶"
CAPPED, FAILED, HIGHER, ELSEWHERE, WALL, STALE, UNCHECKED = MARKS
NOT_APPLICABLE = "n/a"  # in place of the value of a solver that can't take the problem
NOTICEABLE = 0.01  # the share by which a thinned trace may raise a cost without a note
ENDED_HIGHER = (
    f"{HIGHER} Converged to a clearly worse point than another run, so its cost can't win."
)
BY_WALL_TIME = (
    f"{WALL} Wall time, as a solver of its {{line}} did most of its work where its CPU time does "
    "not show it, such as in a pool or on a GPU."
)
BORROWED = (
    f"{ELSEWHERE} A stored time from another machine, so the times of its {{line}} are not ranked. "
    "Repeats time all solvers on one machine."
)


def mark(record: Record) -> str:
    if record.solved or record.status == Status.SKIPPED:
        ending = HIGHER if record.ended_higher else ""
    else:
        ending = CAPPED if record.capped else FAILED
    return ending + staleness_mark(record)


def staleness_mark(record: Record) -> str:
    """The mark of a run that is stale (§) or unchecked (¶), and else an empty text."""
    if record.stale:
        return STALE
    return UNCHECKED if record.unchecked else ""


def marks_of(records: Iterable[Record]) -> str:
    found = "".join(map(mark, records))
    return "".join(each for each in MARKS if each in found)


def cell_mark(grid: Grid, row: str, solver: str, metric: str) -> str:
    run = grid.rows[row][solver]
    if metric != "seconds":
        return mark(run)
    return mark(run) + ELSEWHERE * (solver in grid.timed_elsewhere(row)) + WALL * run.by_wall_time


def legend(
    grid: Grid, renewal: str = "", has_csv: bool = True, transposed: bool = False
) -> list[str]:
    """The notes that a table of these runs needs. They may refer to a CSV beside it.

    In a `transposed` table, the runs on one instance make a column.
    """
    line = "column" if transposed else "row"
    marks = "".join(map(mark, grid.records()))
    statuses = {run.status for run in grid.records()}
    cells = len(grid.rows) * len(grid.solvers) - len(grid.blank)
    is_ranked = any(map(grid.is_ranked, grid.metrics)) and len(grid.solvers) > 1
    has_subproblems = "iterations" in grid.metrics and any(map(counts_subproblems, grid.records()))
    has_wall_times = "seconds" in grid.metrics and any(run.by_wall_time for run in grid.records())
    limits = "iterations, prox evaluations"
    if Status.GRAD_LIMIT in statuses:
        limits += ", gradients"
    if grid.tau:
        bold = f"Bold is the best of a {line}."
        failed = "† Ended without reaching that accuracy."
    else:
        bold = f"Bold is the best converged run of a {line}."
        failed = "† Ended without converging" + ("; the CSV gives the status." if has_csv else ".")
    return [
        *grid.notes,
        *notes_on_forms(grid),
        *_on_accuracy(grid),
        *_on_repeats(grid, has_csv and not grid.tau),
        *_those_that_apply(
            {
                bold: is_ranked,
                "In parentheses: subproblems, each of many iterations.": has_subproblems,
                f"* Stopped at a limit on {limits} or time.": CAPPED in marks,
                failed: FAILED in marks,
                ENDED_HIGHER: HIGHER in marks,
                BY_WALL_TIME.format(line=line): has_wall_times,
            }
        ),
        *_on_processors(grid, line),
        *_those_that_apply(
            {
                "– Not run.": len(list(grid.records())) < cells,
                f"{NOT_APPLICABLE}: the solver can't take the problem.": Status.SKIPPED in statuses,
            }
        ),
        *_on_unknown_counts(grid),
        *_on_budgets(grid, line),
        *_on_staleness(grid, renewal),
    ]


def legend_of_times(grid: Grid, renewal: str) -> list[str]:
    """A short legend, with only the notes on how the runs were timed and on stale ones."""
    return [
        *_on_repeats(grid, has_ranges=True),
        *_on_processors(grid),
        *_on_staleness(grid, renewal),
    ]


def _those_that_apply(notes: dict[str, bool]) -> list[str]:
    return [note for note, applies in notes.items() if applies]


def _on_accuracy(grid: Grid) -> list[str]:
    notes = []
    if grid.tau:
        share = tau_text(grid.tau)
        notes.append(
            f"A cost is that of first reducing the gap to {share} of what it was at the start."
        )
        notes += _on_thinning(grid)
        if {"grad_evals", "seconds"} & set(grid.metrics):
            notes.append(_on_certificates(grid))
    if grid.tau or "gap" in grid.metrics:
        known = {run.known_optimum is not None for run in grid.records() if run.has_result}
        least = "the least that any run found on the instance"
        if True in known:
            least = "its optimum" if known == {True} else f"its optimum if known, or else {least}"
        notes.append(f"The gap is the objective less {least}.")
    return notes


def _on_thinning(grid: Grid) -> list[str]:
    """A note on how far thinned traces may raise a cost at tau, if that is noticeable.

    With trace_iterations=N, later lines are up to 1/N of the iterations so far apart.
    """
    dense = [(run.config["trace_iterations"], run.iterations) for run in grid.records()]
    shares = [1 / lines for lines, iterations in dense if lines < iterations]
    share = max(shares, default=0.0)
    note = f"The traces are thinned, so it may be up to {share:.0%} too high."
    return [note] if share >= NOTICEABLE else []


def _on_certificates(grid: Grid) -> str:
    paying = [
        name
        for name, seeds in grid.instances().items()
        if any(run.pays_certificates for row in seeds for run in grid.rows[row].values())
    ]
    note = "It leaves out what only our certificates needed"
    if not paying:
        return f"{note}."
    return f"{note}, except where an older run can't tell that apart: {'; '.join(paying)}."


def _on_processors(grid: Grid, line: str = "row") -> list[str]:
    if "seconds" not in grid.metrics:
        return []
    if grid.has_borrowed_times:
        return [BORROWED.format(line=line)]
    threads = (
        {run.timed_on[1] for run in runs.values() if run.has_result} for runs in grid.rows.values()
    )
    is_elsewhere = any(map(grid.timed_elsewhere, grid.rows))
    on_threads = any(len(counts) > 1 for counts in threads)
    return _those_that_apply(
        {
            f"‡ Timed on another processor than the rest of its {line}.": is_elsewhere,
            "It also marks another number of threads; a time is the sum over them.": on_threads,
        }
    )


def _on_unknown_counts(grid: Grid) -> list[str]:
    labels = [
        grid.label(solver)
        for solver in grid.solvers
        if any(run.is_unknown(m) for run in grid.column(solver, grid.rows) for m in grid.metrics)
    ]
    note = "– A count is unknown where a solver worked outside the harness or states its own cost"
    return [f"{note}: {', '.join(labels)}."] if labels else []


def _on_budgets(grid: Grid, line: str) -> list[str]:
    labels = [
        grid.label(solver)
        for solver in grid.solvers
        if any(run.outspent for run in grid.column(solver, grid.rows))
    ]
    note = f"Not ranked, for going beyond a limit that stopped another run of its {line}"
    return [f"{note}: {', '.join(labels)}."] if labels else []


def _on_staleness(grid: Grid, renewal: str) -> list[str]:
    notes = []
    if grid.stale():
        notes.append("§ Is stale: its code or its data has changed.")
        if renewal:
            notes.append(f"To renew it: {renewal}")
    if any(run.unchecked for run in grid.records()):
        notes.append("¶ Is unchecked: no file here is known to hold the code that it ran.")
    return notes


def _on_repeats(grid: Grid, has_ranges: bool) -> list[str]:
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
        ranges = "; the CSV has ranges" if has_ranges else ""
        notes.append(f"A time is the median of {fewest}{max(timings)} repeats{ranges}.")
    if lost := sum(not run.converged for run in made):
        notes.append(f"Left out for not converging: {counted(lost, 'repeat')}.")
    return notes
