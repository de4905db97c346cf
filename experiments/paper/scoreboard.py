"""A verdict on every published value. docs/reproduction.md gives the rules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean

from experiments.paper.causes import DRAW, ROUNDING, UNKNOWN, Cause, stated_cause
from experiments.paper.published import PublishedValue, published
from experiments.plan.spec import Row
from experiments.plan.table import Table
from experiments.report.grid import Grid, Repeats, Runs
from experiments.report.metrics import COUNTS
from experiments.store.files import csv_text
from experiments.store.forms import form_of
from experiments.store.record import Record
from experiments.study.grids import as_in_table

MATCH, SPREAD, NEAR, FAR, CAPPED = VERDICTS = "match", "spread", "near", "far", "capped"
MISSING = "missing"  # only in a folder that lacks some runs
NOT_JUDGED = ""  # a time from another processor than the rest of its row
TIMES = "Times"
KINDS = {
    **dict.fromkeys(COUNTS, "Counts"),
    "objective": "Objectives",
    "curvature_max": "Max curvature",
    "curvature_avg": "Avg curvature",
    "good_percent": "Good iterations",
    "seconds": TIMES,
}
NEAR_FACTOR = 2
TINY = 1e-9  # stands in for a time that was too short to measure

Draws = Mapping[tuple[str, str], Sequence[Runs]]  # by the table and label of a row
MoreRepeats = Mapping[tuple[str, str], Repeats]  # likewise


@dataclass(frozen=True)
class Score:
    table: str
    row: str
    solver: str
    metric: str
    in_paper: PublishedValue
    run: Record | None
    verdict: str
    ratio: float | None = None  # ours over the paper's; for a time, each over its row's mean
    in_repeats: Sequence[float] = ()  # the same value in our repeats, scaled like ours
    in_draws: Sequence[float] = ()  # and on our other draws
    same_as: str = ""  # the table that printed this value first, if another did

    @property
    def cell(self) -> tuple[str, str, str, str]:
        return self.table, self.row, self.solver, self.metric

    @property
    def ours(self) -> float | None:
        return self.run.measure(self.metric) if self.run else None

    @property
    def is_exact(self) -> bool:
        """Whether our count is the published one, to the digit."""
        return self.verdict == MATCH and self.ours == self.in_paper.value

    @property
    def always_matches(self) -> bool:
        """Whether our run matches, and so does each of its repeats."""
        repeats = (self.in_paper.is_matched_by(each, self.metric) for each in self.in_repeats)
        return self.verdict == MATCH and all(repeats)

    @property
    def repeats_below(self) -> int:
        """How many of our repeats have less than the published value."""
        return sum(each < self.in_paper.value for each in self.in_repeats)

    @property
    def is_time(self) -> bool:
        return self.metric == "seconds"

    @property
    def differs(self) -> bool:
        return self.verdict in (SPREAD, NEAR, FAR)

    @property
    def kind(self) -> str:
        return KINDS[self.metric]

    @property
    def cause(self) -> Cause | None:
        """Every difference has one, if only `UNKNOWN`. A time needs one only if it is far off."""
        if not self.differs or (self.is_time and self.verdict != FAR):
            return None
        if stated := stated_cause(self.table, self.row, self.solver, self.metric):
            return stated
        if self.is_time:
            return UNKNOWN
        if self._is_reached_by(self.in_repeats):
            return ROUNDING
        return DRAW if self._is_reached_by(self.in_draws) else UNKNOWN

    def _is_reached_by(self, others: Sequence[float]) -> bool:
        """Whether the published value matches one of these, or lies between them and ours."""
        if self.ours is None or not others:
            return False
        matches = any(self.in_paper.is_matched_by(other, self.metric) for other in others)
        return matches or _spans([self.ours, *others], self.in_paper.value)


def verdict_on(ours: float, others: Sequence[float], in_paper: PublishedValue, metric: str) -> str:
    """`others` are the same value in our repeats and our other draws."""
    if in_paper.is_matched_by(ours, metric):
        return MATCH
    if _spans([ours, *others], in_paper.value):
        return SPREAD
    return NEAR if 1 / NEAR_FACTOR <= ours / in_paper.value <= NEAR_FACTOR else FAR


def _spans(values: Sequence[float], value: float) -> bool:
    return min(values) <= value <= max(values)


def scores_of(table: Table, grid: Grid, draws: Draws, more: MoreRepeats) -> Iterator[Score]:
    """The score of each of a paper's values in one table.

    Where a run has `more` repeats than the table's own, those give the range of all but its time.
    """
    for row in table.rows:
        timed = {name: grid.repeats_of(row.key, name) for name in row.jobs}
        fullest = timed | {
            name: [as_in_table(table, run, name) for run in made]
            for name, made in more.get((row.table, row.label), {}).items()
            if len(made) > len(timed.get(name, ()))
        }
        other_draws = [
            {name: as_in_table(table, run, name) for name, run in draw.items()}
            for draw in draws.get((row.table, row.label), ())
        ]
        for metric in table.file.metrics:
            repeats = timed if metric == "seconds" else fullest
            yield from _scores_of_row(table.id, row, metric, grid, repeats, other_draws)


def _scores_of_row(
    id: str, row: Row, metric: str, grid: Grid, repeats: Repeats, other_draws: Sequence[Runs]
) -> Iterator[Score]:
    runs = grid.rows[row.key]
    in_paper = {name: published()[id, row.key, name, metric] for name in row.jobs}
    elsewhere = grid.timed_elsewhere(row.key) if metric == "seconds" else set()
    compared = {
        name: value
        for name, value in in_paper.items()
        if name in runs and runs[name].converged and not value.capped and name not in elsewhere
    }
    ours = _comparable(runs, compared, metric)
    drawn = [_comparable(draw, compared, metric) for draw in other_draws]
    for name, value in in_paper.items():
        cell = id, row.key, name, metric, value, runs.get(name)
        if name not in ours:
            yield Score(*cell, NOT_JUDGED if name in elsewhere else _why_not(runs.get(name), value))
            continue
        scale = ours[name] / (runs[name].measure(metric) or 1.0)
        repeated = (run.measure(metric) for run in repeats[name])
        in_repeats = [scale * each for each in repeated if each is not None]
        in_draws = [draw[name] for draw in drawn if name in draw]
        verdict = verdict_on(ours[name], [*in_repeats, *in_draws], value, metric)
        yield Score(*cell, verdict, ours[name] / value.value, in_repeats, in_draws)


def _comparable(
    runs: Runs, in_paper: Mapping[str, PublishedValue], metric: str
) -> dict[str, float]:
    """Our values of some published ones. Times are scaled to the same geometric mean."""
    values = {
        name: value
        for name in in_paper
        if name in runs and runs[name].converged
        if (value := runs[name].measure(metric)) is not None
    }
    if metric != "seconds" or not values:
        return values
    if len(values) < len(in_paper):  # a draw with some of the solvers has another mean
        return {}
    return _scaled(values, in_paper)


def _scaled(
    values: Mapping[str, float], in_paper: Mapping[str, PublishedValue]
) -> dict[str, float]:
    """The values, times the factor that gives them the geometric mean of the published ones."""
    scale = geometric_mean(in_paper[name].value / max(values[name], TINY) for name in values)
    return {name: scale * value for name, value in values.items()}


def _why_not(run: Record | None, in_paper: PublishedValue) -> str:
    if run is None:
        return MISSING
    return CAPPED if run.capped or in_paper.capped else FAR


def matches_without_a_clock(scores: Iterable[Score]) -> int:
    """How many times would match if each run's prox evaluations were taken for its time."""
    rows: dict[tuple[str, str], dict[str, Score]] = defaultdict(dict)
    for score in scores:
        if score.is_time and score.ratio is not None:
            rows[score.table, score.row][score.solver] = score
    matches = 0
    for row in rows.values():
        counts = {name: score.run.prox_evals for name, score in row.items() if score.run}
        in_paper = {name: score.in_paper for name, score in row.items()}
        for name, time in _scaled(counts, in_paper).items():
            matches += not row[name].same_as and in_paper[name].is_matched_by(time, "seconds")
    return matches


def with_repeats_marked(scores: Iterable[Score]) -> list[Score]:
    """A later paper may print an earlier one's values again. Each is to count once."""
    first: dict[tuple[object, ...], str] = {}
    marked = []
    for score in scores:
        run = score.run.key if score.run else (score.row, score.solver, score.table)
        table = first.setdefault((run, score.metric, score.in_paper.printed), score.table)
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


def more_repeats(study: Table, grid: Grid) -> MoreRepeats:
    """The repeats of the study in which some of the papers' runs are repeated more often."""
    return {
        (row.table, row.label): {name: grid.repeats_of(row.key, name) for name in row.jobs}
        for row in study.rows
    }


def scoreboard_csv(scores: Sequence[Score], as_printed: Iterable[Score]) -> str:
    """The text of scoreboard.csv, with a line for each score. See docs/reproduction.md."""
    columns = "table", "row", "solver", "metric", "published", "value", "run", "verdict", "cause"
    of_repeats = "repeats", "repeats_below", "always_matches"
    of_printed = "printed_value", "printed_run", "printed_verdict"
    printed = {
        score.cell: (score.ours, score.run and score.run.run, score.verdict) for score in as_printed
    }

    def line(score: Score) -> list[object]:
        return [
            *score.cell,
            score.in_paper.printed,
            score.ours,
            score.run and score.run.run,
            score.verdict,
            score.cause and score.cause.text,
            score.same_as,
            score.run and form_of(score.run),
            len(score.in_repeats),
            score.repeats_below,
            score.always_matches,
            *printed.get(score.cell, (None, None, None)),
        ]

    return csv_text([*columns, "same_as", "form_kind", *of_repeats, *of_printed], map(line, scores))
