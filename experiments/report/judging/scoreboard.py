"""A verdict on every published figure. docs/reproduction.md gives the rules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import yaml

from experiments.report.grid import Grid, Runs
from experiments.report.judging.published import Figure, published
from experiments.report.metrics import COUNTS
from experiments.report.table import Table
from experiments.store.files import csv_text, write_text
from experiments.store.paths import CONF
from experiments.store.record import Record

MATCH, SPREAD, NEAR, FAR, CAPPED = VERDICTS = "match", "spread", "near", "far", "capped"
MISSING = "missing"  # only in a folder that lacks some runs
UNKNOWN = "unknown"
KINDS = {
    **dict.fromkeys(COUNTS, "Counts"),
    "seconds": "Times",
    "objective": "Objectives",
    "curvature_max": "Max curvature",
    "curvature_avg": "Avg curvature",
    "good_percent": "Good iterations",
}
MATCH_SHARE, TIME_SHARE, GOOD_POINTS, NEAR_FACTOR = 0.02, 0.25, 2, 2
COLUMNS = "table", "row", "solver", "metric", "published", "value", "run", "verdict", "cause"

Draws = Mapping[tuple[str, str], Sequence[Runs]]  # by the table and label of a row


@dataclass(frozen=True)
class Score:
    table: str
    row: str
    solver: str
    metric: str
    figure: Figure
    run: Record | None
    verdict: str
    # Ours and the published figure, as they are compared: a time over its row's geometric mean.
    compared: tuple[float, float] | None = None
    same_as: str = ""  # the table that printed this figure first, if another did

    @property
    def is_exact(self) -> bool:
        """Whether our count is the published one, to the digit."""
        ours = self.run and self.run.measure(self.metric)
        return self.verdict == MATCH and ours == self.figure.value

    @property
    def kind(self) -> str:
        return KINDS[self.metric]

    @property
    def explanation(self) -> tuple[str, str]:
        """What is known of a difference, and the command that shows it. Either may be empty."""
        if self.verdict not in (NEAR, FAR):
            return "", ""
        key = {name: getattr(self, name) for name in ("table", "row", "solver", "metric")}
        for entry in _causes():
            if all(value in entry.get(f"{name}s", [value]) for name, value in key.items()):
                return entry["cause"], f"python run.py {entry['command']}"
        return UNKNOWN if self.verdict == FAR else "", ""

    @property
    def cause(self) -> str:
        return ": ".join(part for part in self.explanation if part)


@cache
def _causes() -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = yaml.safe_load((CONF / "causes.yaml").read_bytes())
    return entries


def verdict_on(ours: float, others: Sequence[float], figure: Figure, metric: str) -> str:
    """`others` are the same figure in our repeats and our other draws."""
    printed = figure.value
    if metric == "seconds":
        allowed = TIME_SHARE * printed
    elif metric == "good_percent":
        allowed = GOOD_POINTS
    else:  # a count may be off by the iteration that stops, and anything else by its rounding
        allowed = max(MATCH_SHARE * abs(printed), 1 if metric in COUNTS else figure.last_digit / 2)
    if abs(ours - printed) <= allowed * (1 + 1e-9):
        return MATCH
    if min([ours, *others]) <= printed <= max([ours, *others]):
        return SPREAD
    return NEAR if 1 / NEAR_FACTOR <= ours / printed <= NEAR_FACTOR else FAR


def scores_of(table: Table, grid: Grid, draws: Draws) -> Iterator[Score]:
    for row in table.rows:
        runs, other_draws = grid.rows[row.key], draws.get((row.table, row.label), ())
        for metric in table.file.metrics:
            figures = {name: published()[table.id, row.key, name, metric] for name in row.jobs}
            compared = {
                name: figure
                for name, figure in figures.items()
                if name in runs and runs[name].converged and not figure.capped
            }
            ours = _comparable(runs, compared, metric)
            drawn = [_comparable(draw, compared, metric) for draw in other_draws]
            mean = 1.0
            if metric == "seconds" and compared:
                mean = geometric_mean(figure.value for figure in compared.values())
            for name, figure in figures.items():
                key = table.id, row.key, name, metric, figure, runs.get(name)
                if name not in ours:
                    yield Score(*key, _why_not(runs.get(name), figure))
                    continue
                scale = ours[name] / (runs[name].measure(metric) or 1.0)
                others = [scale * end for end in grid.span(row.key, name, metric) or ()]
                others += [draw[name] for draw in drawn if name in draw]
                verdict = verdict_on(ours[name], others, figure, metric)
                yield Score(*key, verdict, (ours[name] / mean, figure.value / mean))


def _comparable(runs: Runs, figures: Mapping[str, Figure], metric: str) -> dict[str, float]:
    """Our values of some published figures. Times are scaled to the same geometric mean."""
    values = {
        name: value
        for name in figures
        if name in runs and runs[name].converged
        if (value := runs[name].measure(metric)) is not None
    }
    if metric != "seconds" or not values:
        return values
    if len(values) < len(figures):  # a draw with some of the solvers has another mean
        return {}
    scale = geometric_mean(figures[name].value / max(values[name], 1e-9) for name in values)
    return {name: scale * value for name, value in values.items()}


def _why_not(run: Record | None, figure: Figure) -> str:
    if run is None:
        return MISSING
    return CAPPED if run.capped or figure.capped else FAR


def with_repeats_marked(scores: Iterable[Score]) -> list[Score]:
    """A later paper may print an earlier one's figures again. Each is to count once."""
    first: dict[tuple[object, ...], str] = {}
    marked = []
    for score in scores:
        run = score.run.key if score.run else (score.row, score.solver, score.table)
        table = first.setdefault((run, score.metric, score.figure.printed), score.table)
        marked.append(replace(score, same_as=table) if table != score.table else score)
    return marked


def other_draws(tables: Sequence[Table], grids: Mapping[str, Grid]) -> Draws:
    """The runs on other seeds of the rows whose published draw is unknown."""
    draws: dict[tuple[str, str], list[Runs]] = defaultdict(list)
    for table in tables:
        for row in table.rows if table.file.draws else ():
            runs = grids[table.id].rows[row.key]
            # The table's own draw is among them, and its repeats speak for it.
            if any(run.seed for run in runs.values()):
                draws[row.table, row.label].append(runs)
    return draws


def write_scoreboard(path: Path, scores: Sequence[Score]) -> None:
    def line(score: Score) -> list[object]:
        ours = [score.run.measure(score.metric), score.run.run] if score.run else [None, None]
        names = score.table, score.row, score.solver, score.metric
        return [*names, score.figure.printed, *ours, score.verdict, score.cause, score.same_as]

    write_text(path, csv_text([*COLUMNS, "same_as"], map(line, scores)))
