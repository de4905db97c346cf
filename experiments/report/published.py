"""The papers' figures, read only to be compared with ours."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import pandas as pd

from experiments.report.grid import Grid
from experiments.report.layout import cell
from experiments.report.marks import row_mark
from experiments.report.table import COUNTS, METRICS
from experiments.report.text import markdown, markdown_table, number
from experiments.store.paths import CONF
from experiments.store.record import Record

MATCH, NEAR, FAR, STARRED, MISSING = GRADES = (
    "match",
    "within 2×",
    "further",
    "starred",
    "not run",
)
QP_TABLES = ("1", "3", "5")
# All but its own solver's counts repeat Table 12, so it stays out of the total.
REPEATS = {"acf-1": "acf"}


@dataclass(frozen=True)
class Figure:
    value: float
    capped: bool

    def text(self, metric: str) -> str:
        return number(self.value, metric) + "*" * self.capped


@cache
def published() -> dict[tuple[str, str, str, str], Figure]:
    """By table, row, solver and metric."""
    frame = pd.read_csv(CONF / "published.csv", dtype=str, keep_default_na=False)
    return {
        (table, row, solver, metric): Figure(float(value), bool(note))
        for table, row, solver, metric, value, note in frame.to_numpy()
    }


def grade(record: Record | None, figure: Figure, metric: str) -> str:
    if record is None:
        return MISSING
    if record.capped or figure.capped:
        return STARRED
    ours = record.measure(metric) or 0.0
    if not record.converged or not figure.value / 2 <= ours <= 2 * figure.value:
        return FAR
    return MATCH if abs(ours - figure.value) <= max(1, 0.02 * figure.value) else NEAR


@dataclass(frozen=True)
class Count:
    table: str
    row: str
    solver: str
    metric: str
    grade: str


def graded_counts(grids: Mapping[str, Grid]) -> Iterator[Count]:
    for (table, row, solver, metric), figure in published().items():
        if metric in COUNTS and REPEATS.get(table, solver) == solver:
            record = grids[table].rows[row].get(solver)
            yield Count(table, row, solver, metric, grade(record, figure, metric))


def scoreboard(grids: Mapping[str, Grid]) -> str:
    counts = list(graded_counts(grids))
    total = [count for count in counts if count.table not in REPEATS]

    def line(label: str, group: list[Count]) -> list[object]:
        tally = Counter(count.grade for count in group)
        return [label, len(group), *(tally[grade] for grade in GRADES)]

    def share(group: list[Count], *grades: str) -> str:
        hits = sum(count.grade in grades for count in group)
        return f"**{hits} of {len(group)}** ({hits / len(group):.0%})"

    ids = [id for id in grids if any(count.table == id for count in total)]
    rows = [line(f"Table {id}", [count for count in total if count.table == id]) for id in ids]
    rows.append(line("**All of these**", total))
    for id, solver in REPEATS.items():
        rows.append(
            line(f"Table {id}, {solver} only", [count for count in counts if count.table == id])
        )
    rebuilt = [count for count in total if count.table in QP_TABLES and count.solver != "up"]
    lines = [
        "Published iteration and prox counts against ours. A match is within 1 iteration or 2%. "
        "A count is starred, and not compared, if our run or the paper's stopped at a limit.",
        "",
        markdown_table(["", "counts", *GRADES], rows),
        "",
        "- On the exactly rebuilt instances of Tables 1, 3 and 5, up aside, "
        f"{share(rebuilt, MATCH)} match.",
        f"- Over all tables {share(total, MATCH, NEAR)} are within a factor of 2, and "
        f"{share(total, MATCH, NEAR, STARRED)} are that or starred.",
    ]
    errors = [
        abs((runs["ac"].objective or 0) / published()["12", row, "ac", "objective"].value - 1)
        for row, runs in grids["12"].rows.items()
        if "ac" in runs
    ]
    if errors:
        lines.append(
            f"- The {len(errors)} objectives of ac in Table 12 are within **{max(errors):.1%}** "
            "of the published ones."
        )
    return "\n".join(lines)


def misses(grids: Mapping[str, Grid]) -> str:
    """The counts that are off by more than a factor of two."""
    rows = [
        [
            count.table,
            count.row,
            count.solver,
            markdown(cell(grids[count.table].rows[count.row], count.solver, count.metric).text),
            published()[count.table, count.row, count.solver, count.metric].text(count.metric),
        ]
        for count in graded_counts(grids)
        if count.grade == FAR
    ]
    return markdown_table(["table", "row", "solver", "ours", "published"], rows, left=3)


def beside_published(id: str, grid: Grid) -> str:
    """The table with "ours / published" in each cell."""

    def pair(row: str, solver: str, metric: str) -> str:
        ours = cell(grid.rows[row], solver, metric)
        theirs = markdown(published()[id, row, solver, metric].text(metric))
        return f"{'**' * ours.bold}{markdown(ours.text)}{'**' * ours.bold} / {theirs}"

    if len(grid.solvers) * len(grid.metrics) <= 7:
        blocks = {
            "Ours / published": [(s, metric) for s in grid.solvers for metric in grid.metrics]
        }
    else:
        blocks = {
            f"{METRICS[m]}, ours / published": [(s, m) for s in grid.solvers] for m in grid.metrics
        }
    parts = []
    for caption, columns in blocks.items():
        metrics = {metric for _, metric in columns}
        header = [s if len(metrics) == 1 else f"{s} {METRICS[metric]}" for s, metric in columns]
        if "seconds" in metrics:
            caption += " (published times are from other hardware and code)"
        rows = (
            [
                row + row_mark(grid, row) * ("seconds" in metrics),
                *(pair(row, *column) for column in columns),
            ]
            for row in grid.rows
        )
        parts += [f"{caption}:", markdown_table(["row", *header], rows)]
    return "\n\n".join(parts)
