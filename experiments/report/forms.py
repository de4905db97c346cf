"""Telling a reader which runs do not follow their paper's text."""

from collections import defaultdict
from collections.abc import Iterable

from experiments.report.grid import Grid
from experiments.store.forms import (
    FITTED,
    FORMS,
    PRINTED,
    RELEASED,
    Departure,
    departures_of,
    form_of,
    method_of,
)
from experiments.store.record import Record

# A table may be pasted into a paper, whose reader does not know our words for the forms.
ORIGINS = {
    RELEASED: ("follows released code", "follow released code"),
    FITTED: ("is modified", "are modified"),
}


def notes_on_forms(grid: Grid) -> list[str]:
    """A sentence for each departure from a paper's text that some of the grid's runs make."""
    columns: dict[Departure, list[str]] = defaultdict(list)
    for solver in grid.solvers:
        runs = grid.column(solver, grid.rows)
        for departure in dict.fromkeys(each for run in runs for each in departures_of(run)):
            columns[departure].append(solver)
    return [_note(grid, departure, solvers) for departure, solvers in columns.items()]


def _note(grid: Grid, departure: Departure, solvers: list[str]) -> str:
    names = _names(grid, solvers)
    runs = [run for solver in solvers for run in grid.column(solver, grid.rows)]
    departing = [run for run in runs if departure in departures_of(run)]
    problems = dict.fromkeys(run.problem for run in departing)
    where = ""
    if len(departing) < len(runs):
        is_by_problem = sum(run.problem in problems for run in runs) == len(departing)
        where = f"On {listed(problems)}, " if is_by_problem else "On some rows, "
    singular, plural = ORIGINS[departure.form]
    subject = f"{singular}: it" if len(names) == 1 else f"{plural}: each"
    return f"{where}{listed(names)} {subject} {departure.change}."


def _names(grid: Grid, solvers: list[str]) -> list[str]:
    """Their labels. A name alone stands for a sweep, if all of its columns are among them."""
    others = {grid.column_label(each).name for each in grid.solvers if each not in solvers}
    labels = (grid.column_label(solver) for solver in solvers)
    return list(dict.fromkeys(each.text if each.name in others else each.name for each in labels))


def forms_of(runs: Iterable[Record]) -> frozenset[str]:
    """The forms of those runs that are of the papers' methods."""
    return frozenset(filter(None, map(form_of, runs)))


def furthest_form(runs: Iterable[Record]) -> str:
    """The form of the run that is furthest from its paper's text; empty if none has a paper."""
    return max(forms_of(runs), key=FORMS.index, default="")


def forms_in_brief(runs: Iterable[Record]) -> str:
    """Such as "ac fitted, up released"; or "printed", if all of the runs are."""
    departing = {f"{method_of(run)} {form_of(run)}" for run in runs if departures_of(run)}
    return ", ".join(sorted(departing)) or PRINTED


def listed(words: Iterable[str]) -> str:
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last
