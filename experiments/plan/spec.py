"""The one way from problems, solvers, settings and varied values to jobs in rows and columns."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from experiments.plan.job_config import Lacking, Source, compose, refuse_unknown
from experiments.plan.settings import Setting, check_distinct, from_line
from experiments.plan.table import Row
from experiments.store.job import Job
from experiments.store.labels import Label
from experiments.store.record import LIMIT_SETTINGS
from solvers.core.errors import InputError

MOST_RUNS = 50_000  # all of which are composed and held before the first starts
REUSE = from_line("reuse=true")

Axes = Mapping[str, Sequence[Setting]]  # the values of each varied setting
Variant = Sequence[Setting]  # one value of each


@dataclass(frozen=True)
class SolverChoice:
    """A solver with its own settings. It makes a column, or one for each varied value."""

    key: str  # what a table's file and its CSV call the column
    label: Label
    source: Source
    settings: Sequence[Setting] = ()


@dataclass(frozen=True)
class CellRule:
    """Further settings for some of a problem's cells. An empty selection takes all."""

    settings: Sequence[Setting] = ()
    skip: bool = False
    solvers: Collection[str] = ()  # by key or by name
    varied: Collection[tuple[str, str]] = ()  # by setting and shown value

    def selects(self, solver: SolverChoice, variant: Variant) -> bool:
        is_solver = solver.key in self.solvers or solver.source in self.solvers
        is_variant = any((each.key, each.shown) in self.varied for each in variant)
        return (is_solver or not self.solvers) and (is_variant or not self.varied)


@dataclass(frozen=True)
class ProblemChoice:
    """A problem with its own settings. It makes a row, or one for each varied value."""

    label: Label
    source: Source
    settings: Sequence[Setting] = ()  # those that are optional come from a table's `set`
    # The rest comes from a table's file.
    table: str = ""  # the one that defines it
    name: str = ""  # its name there
    vary: Axes = field(default_factory=dict)  # of that table, unless the study has its own
    rules: Sequence[CellRule] = ()
    reductions: Sequence[Setting] = ()  # under --quick, which overrule all other settings


def jobs(
    problems: Sequence[ProblemChoice],
    solvers: Sequence[SolverChoice],
    settings: Sequence[Setting] = (),
    vary: Axes | None = None,
    *,
    config_dir: str | None = None,
    sweeps_down: bool = False,
) -> tuple[list[Row], dict[str, Label]]:
    """The rows with the job of each cell, and the label of each column.

    Every combination of the varied values is run. A varied setting of the solvers makes columns,
    unless `sweeps_down` asks for rows; any other makes rows. A problem or a solver that lacks one
    of `settings` or `vary` runs without it, but a setting that all of them lack is refused.
    """
    cells = _Cells([*REUSE, *map(_optional, settings)], config_dir)
    varied = [(problem, _axes(vary or problem.vary)) for problem in problems]
    cells.check(varied, solvers)
    rows: dict[tuple[int, Label], dict[str, Job]] = {}
    columns: dict[str, dict[str, Label]] = {solver.key: {} for solver in solvers}
    for number, (problem, axes) in enumerate(varied):
        for variant in product(*axes.values()):
            made = [cells.job(problem, solver, variant) for solver in solvers]
            lacking = {key for key in made[0][1] if not key.startswith("solver.")}
            down = [each for each in variant if sweeps_down or each.section != "solver"]
            label = problem.label.with_words(each.word for each in down if each.key not in lacking)
            row = rows.setdefault((number, label), {})
            for solver, (job, lacks) in zip(solvers, made, strict=True):
                across = [each for each in variant if each not in down and each.key not in lacks]
                key, column = _column(solver, across)
                columns[solver.key][key] = column
                if job:
                    row.setdefault(key, job)
    for key, count in Counter(key for own in columns.values() for key in own).items():
        if count > 1:
            raise InputError(f"two columns would be called {key!r}; give a solver another label")
    kept = _with_limits_kept(list(rows.values()))
    return (
        [
            Row(label, row, problems[number].table, problems[number].name)
            for (number, label), row in zip(rows, kept, strict=True)
        ],
        {key: label for own in columns.values() for key, label in own.items()},
    )


def _optional(setting: Setting) -> Setting:
    return replace(setting, optional=True)


def _axes(vary: Axes) -> Axes:
    for key, values in vary.items():
        if not values:
            raise InputError(f"vary needs a list of values for {key}, and this one is empty")
        check_distinct(key, values)
    return {
        values[0].key: [replace(each, optional=True, is_varied=True) for each in values]
        for values in vary.values()
    }


def _column(solver: SolverChoice, varied: Variant) -> tuple[str, Label]:
    words = [each.word for each in varied]
    return Label(solver.key, tuple(words)).text, solver.label.with_words(words)


@dataclass
class _Cells:
    """Makes the job of a cell."""

    shared: Sequence[Setting]
    config_dir: str | None

    def job(
        self, problem: ProblemChoice, solver: SolverChoice, variant: Variant
    ) -> tuple[Job | None, Lacking]:
        """None for a cell that is to stay empty."""
        rules = [rule for rule in problem.rules if rule.selects(solver, variant)]
        settings = [
            *self.shared,
            *problem.settings,
            *(setting for rule in rules for setting in rule.settings),
            *solver.settings,
            *variant,
            *problem.reductions,
        ]
        if any(setting.key == "solver" for setting in settings):
            raise InputError("solver= would replace a column's solver; list it under `solvers`")
        if any(rule.skip for rule in rules):  # perhaps because its solver lacks a setting
            settings = [*map(_optional, settings)]
            return None, compose(problem.source, solver.source, settings, self.config_dir)[1]
        job, lacking = compose(problem.source, solver.source, settings, self.config_dir)
        named = [*(s for s in problem.settings if not s.optional), *solver.settings, *variant]
        is_named_after_limit = any(setting.key in LIMIT_SETTINGS for setting in named)
        return replace(job, keeps_limits=is_named_after_limit), lacking

    def check(
        self, varied: Sequence[tuple[ProblemChoice, Axes]], solvers: Sequence[SolverChoice]
    ) -> None:
        """Refuse a setting that all lack, and too many runs, before any more jobs are made."""
        asked, taken, count = defaultdict[str, list[str]](list), set[str](), 0
        for (problem, axes), solver in product(varied, solvers):
            for variant in _firsts(axes):
                lacking = self.job(problem, solver, variant)[1]
                for setting in (*self.shared, *problem.settings, *variant):
                    if setting.key in lacking:
                        asked[setting.key] += lacking[setting.key]
                    else:
                        taken.add(setting.key)
                used = (each.key for each in variant if each.key not in (*lacking, "problem"))
                count += math.prod(len(axes[key]) for key in used)
        for key in sorted(asked.keys() - taken):
            refuse_unknown(key, list(dict.fromkeys(asked[key])))
        check_size(count)


def check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(
            f"this study has {runs:,} runs or more, and the limit is {MOST_RUNS:,}; split it"
        )


def _firsts(axes: Axes) -> Iterable[Variant]:
    """The first variant of each problem, if even that is varied."""
    return product(*(values if key == "problem" else values[:1] for key, values in axes.items()))


def _with_limits_kept(rows: list[dict[str, Job]]) -> list[dict[str, Job]]:
    """Cells that differ in nothing but their limits would otherwise all show the longest run."""
    jobs = [job for row in rows for job in row.values()]
    if all(job.config["stop"] == jobs[0].config["stop"] for job in jobs):
        return rows
    limits = defaultdict(set)
    for job in jobs:
        limits[job.key].add(job.stop())
    return [
        {
            column: replace(job, keeps_limits=True) if len(limits[job.key]) > 1 else job
            for column, job in row.items()
        }
        for row in rows
    ]
