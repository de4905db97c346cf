"""A study's problems, solvers, settings and varied values, and the one way from them to jobs."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from experiments.plan.job_config import Lacking, NameOrObject, compose, refuse_unknown
from experiments.plan.settings import Setting, as_text, check_distinct, from_python
from experiments.store.job import Job
from experiments.store.labels import SOLVER_SEED, Label
from experiments.store.record import limits_of
from solvers.core.errors import InputError
from solvers.core.method import Method

MOST_RUNS = 50_000  # all jobs are composed and kept in memory before the first starts

Axes = Mapping[str, Sequence[Setting]]  # the values of each varied setting
Variant = Sequence[Setting]  # one value of each varied setting


@dataclass(frozen=True)
class SolverChoice:
    """A solver with its own settings. It makes a column, or one for each varied value."""

    key: str  # what a table's file and its CSV call the column
    label: Label
    source: NameOrObject
    settings: Sequence[Setting] = ()
    beyond_budget: bool = False  # whether its cells may show a run that went beyond their limits


@dataclass(frozen=True)
class Tuned:
    """A solver with one value of each varied parameter."""

    label: str  # the solver's label without those values
    solver: str | Method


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
    source: NameOrObject
    settings: Sequence[Setting] = ()  # those that are optional come from a table's `set`
    # The rest comes from a table's file.
    table: str = ""  # the table that defines the row
    name: str = ""  # its name there
    full_name: str = ""  # a paper's row as other tables name it, such as "SVM, M = 13"
    forms: Mapping[str, str] = field(default_factory=dict)  # what its table runs for a solver
    vary: Axes = field(default_factory=dict)  # that table's; `Spec.vary` replaces it
    rules: Sequence[CellRule] = ()
    reductions: Sequence[Setting] = ()  # for --quick; they override all other settings


@dataclass(frozen=True)
class Row:
    """The jobs of all solvers on one instance."""

    name: Label  # its problem, with the settings and the seed that tell it from other rows
    jobs: Mapping[str, Job]  # by column; a cell that is meant to be empty has none
    table: str = ""  # the table that defines it
    label: str = ""  # its name there
    full_name: str = ""  # as for a `ProblemChoice`
    settings: Mapping[str, Any] = field(default_factory=dict)  # in a table of parameters

    @property
    def key(self) -> str:
        return self.name.text

    @property
    def problem(self) -> str:
        return next(iter(self.jobs.values())).problem_name

    @property
    def has_own_limits(self) -> bool:
        """Whether the row's solvers got different limits, which then count as part of a solver."""
        return len({limits_of(job.stop()) for job in self.jobs.values()}) > 1


@dataclass(frozen=True)
class Spec:
    """What a table's file or a call of `compare` asks for.

    Every combination of the varied values is run. A varied setting of the solvers makes columns,
    and any other makes rows. A problem or a solver that lacks one of `settings` or `vary` runs
    without it, but a setting that all of them lack is refused.
    """

    problems: Sequence[ProblemChoice]
    solvers: Sequence[SolverChoice]
    settings: Sequence[Setting] = ()
    vary: Axes = field(default_factory=dict)
    config_dir: str | None = None
    results_dir: Path | None = None  # without one, nothing is stored
    reuse: bool = False  # whether stored runs of a user's own code are taken up too
    traces_all_counts: bool = False  # as for a `Job`

    def lay_out(self) -> tuple[list[Row], dict[str, Label]]:
        """The rows with the job of each cell, and the label of each column."""
        varied = [(problem, _axes(self.vary or problem.vary)) for problem in self.problems]
        self._check(varied)
        rows: dict[tuple[int, Label], dict[str, Job]] = {}
        columns: dict[str, dict[str, Label]] = {solver.key: {} for solver in self.solvers}
        for number, (problem, axes) in enumerate(varied):
            for variant in product(*axes.values()):
                made = [self._job(problem, solver, variant) for solver in self.solvers]
                down = [each for each in variant if each.section != "solver"]
                shown = (each.in_label for each in down if each.key not in made[0][1])
                row = rows.setdefault((number, problem.label.with_settings(shown)), {})
                for solver, (job, lacking) in zip(self.solvers, made, strict=True):
                    across = [each for each in variant if not (each in down or each.key in lacking)]
                    key, column = _column(solver, across)
                    columns[solver.key][key] = column
                    if job:
                        row.setdefault(key, job)
        for key, count in Counter(key for own in columns.values() for key in own).items():
            if count > 1:
                raise InputError(
                    f"two columns would be called {key!r}; give a solver another label"
                )
        laid_out = []
        for (number, label), jobs in rows.items():
            problem = self.problems[number]
            laid_out.append(Row(label, jobs, problem.table, problem.name, problem.full_name))
        return laid_out, {key: label for own in columns.values() for key, label in own.items()}

    def solvers_as_run(self) -> dict[Label, Tuned]:
        """The solver of each column, by its label, in a form that another study can take."""
        axes = _axes(self.vary)
        own = [axes[key] for key in axes if key.startswith("solver.") and key != SOLVER_SEED]
        found = {}
        for solver, variant in product(self.solvers, product(*own)):
            job, lacking = self._job(self.problems[0], solver, variant)
            assert job
            across = [each for each in variant if each.key not in lacking]
            shared = [s for s in self.settings if s.section == "solver" and s.key not in lacking]
            # A built-in solver stays a name, so that it still takes each problem's own defaults.
            text = as_text(solver.source, [*shared, *solver.settings, *across])
            found[_column(solver, across)[1]] = Tuned(solver.label.text, text or job.method())
        return found

    @cached_property
    def _shared(self) -> list[Setting]:
        """The settings of every job. reuse=null takes up the runs of built-in code alone."""
        return [from_python("reuse", self.reuse or None), *map(_optional, self.settings)]

    @cached_property
    def _folder(self) -> str | None:
        return None if self.results_dir is None else str(self.results_dir.expanduser().resolve())

    def _job(
        self, problem: ProblemChoice, solver: SolverChoice, variant: Variant
    ) -> tuple[Job | None, Lacking]:
        """The job of a cell, or None for one that is to stay empty."""
        rules = [rule for rule in problem.rules if rule.selects(solver, variant)]
        settings = [
            *self._shared,
            *problem.settings,
            *(setting for rule in rules for setting in rule.settings),
            *solver.settings,
            *variant,
            *problem.reductions,
        ]
        if any(setting.key == "solver" for setting in settings):
            raise InputError("solver= would replace a column's solver; list it under `solvers`")
        source = solver.source
        if isinstance(source, str):
            source = problem.forms.get(source, source)
        if any(rule.skip for rule in rules):  # perhaps because its solver lacks a setting
            settings = [*map(_optional, settings)]
            return None, compose(problem.source, source, settings, self.config_dir)[1]
        job, lacking = compose(problem.source, source, settings, self.config_dir)
        job = replace(
            job,
            config=job.config | {"results_dir": self._folder},
            beyond_budget=solver.beyond_budget,
            traces_all_counts=self.traces_all_counts,
        )
        return job, lacking

    def _check(self, varied: Sequence[tuple[ProblemChoice, Axes]]) -> None:
        """Refuse a setting that all lack, and too many runs, before any more jobs are made."""
        asked, taken, count = defaultdict[str, list[str]](list), set[str](), 0
        for (problem, axes), solver in product(varied, self.solvers):
            for variant in _firsts(axes):
                lacking = self._job(problem, solver, variant)[1]
                for setting in (*self._shared, *problem.settings, *variant):
                    if setting.key in lacking:
                        asked[setting.key] += lacking[setting.key]
                    else:
                        taken.add(setting.key)
                used = (each.key for each in variant if each.key not in (*lacking, "problem"))
                count += math.prod(len(axes[key]) for key in used)
        for key in sorted(asked.keys() - taken):
            refuse_unknown(key, list(dict.fromkeys(asked[key])))
        check_size(count)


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
    shown = [each.in_label for each in varied]
    return Label(solver.key, tuple(shown)).text, solver.label.with_settings(shown)


def check_size(runs: int) -> None:
    """Refuse a study of too many runs."""
    if runs > MOST_RUNS:
        raise InputError(
            f"this study has {runs:,} runs or more, and the limit is {MOST_RUNS:,}; split it"
        )


def _firsts(axes: Axes) -> Iterable[Variant]:
    """The variants that are enough to check the settings: the first value of each varied one.

    If the problem itself is varied, there is one variant for each problem.
    """
    return product(*(values if key == "problem" else values[:1] for key, values in axes.items()))
