"""The tables of conf/table/ and of a user's --config-dir, each with the job behind every cell."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import product

from experiments.launching.config_dir import choices
from experiments.launching.overrides import as_word, assignment, protect_paths
from experiments.report.table import METRICS, STATISTICS, Presentation, Row, Table
from experiments.store.job import Job
from experiments.store.objects import Given
from experiments.store.paths import CONF
from experiments.study import table_file
from experiments.study.composing import compose_job
from experiments.study.table_file import CellSettings, TableFile, words
from solvers.core.errors import InputError, check_choice

# Stored runs are committed, so their traces are thin; and some checkpoints are large.
TABLE_SETTINGS = ("trace_iterations=16", "checkpoint_seconds=60", "reuse=true")
WIDEST_SIDE_BY_SIDE = 7  # solvers, as in the papers
WIDEST_OWN = 9  # so that a user can add two to those
BETWEEN_ADDED = re.compile(r",(?![^[]*])(?!(?:(?!<latex>).)*</latex>)")  # not in a list or in LaTeX


@dataclass(frozen=True)
class _Instance:
    """A row before its solvers are known."""

    table: str  # the table that defines it
    label: str
    problem: str
    overrides: tuple[str, ...]
    quick_overrides: tuple[str, ...]
    cells: tuple[CellSettings, ...] = ()
    varied: tuple[str, ...] = ()  # where a study repeats a row, such as problem.seed=2


@dataclass
class Catalogue:
    config_dir: str | None = None
    quick: bool = False  # at reduced sizes
    finish: bool = False  # without the provisional time limits
    # Python objects: by column, and in place of a table's problem.
    solvers: Mapping[str, Given] = field(default_factory=dict)
    problem: str | Given | None = None
    _files: dict[str, TableFile] = field(default_factory=dict)
    _tables: dict[tuple[str, str], Table] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._paths = choices("table", self.config_dir)

    def ids(self) -> list[str]:
        """The papers' tables in their order, then the others."""
        return sorted(self._paths, key=lambda id: (0, int(id), "") if id.isdigit() else (1, 0, id))

    def select(self, ids: Sequence[str] = (), added: str = "") -> list[Table]:
        for id in ids:
            check_choice("table", id, self.ids())
        return [self.table(id, added) for id in self.ids() if id in ids or not ids]

    def built_in(self) -> list[Table]:
        return [self.table(id) for id in self.ids() if self._paths[id].is_relative_to(CONF)]

    def table(self, id: str, added: str = "") -> Table:
        """`added` lists more columns, each with any label: "fista, ac alpha=0.3 as Bold"."""
        if (id, added) not in self._tables:
            spec = self._file(id)
            for entry in filter(str.strip, BETWEEN_ADDED.split(added)):
                column, _, label = (part.strip() for part in entry.partition(" as "))
                check_choice("solver", column.partition(" ")[0], choices("solver", self.config_dir))
                names = spec.names | ({column: label} if label else {})
                spec = replace(spec, solvers=[*spec.solvers, column], names=names)
            is_ours = self._paths[id].is_relative_to(CONF) and spec is self._file(id)
            try:
                self._tables[id, added] = self.build(id, spec, own=not is_ours)
            except InputError as error:
                raise InputError(f"table {id}: {error}") from None
        return self._tables[id, added]

    def _file(self, id: str) -> TableFile:
        check_choice("table", id, self.ids())
        if id not in self._files:
            self._files[id] = table_file.read(self._paths[id])
        return self._files[id]

    def build(self, id: str, spec: TableFile, own: bool = True) -> Table:
        instances = self._instances(id, spec)
        columns = [] if spec.parameters else list(dict.fromkeys(spec.solvers))
        if not (instances and spec.metrics and (columns or spec.parameters)):
            raise InputError("it needs solvers and metrics, and a problem or rows_of")
        check_choice("statistic", spec.statistic, STATISTICS)
        mixed = len({instance.table for instance in instances}) > 1
        rows = []
        for instance in instances:
            source = f"{instance.table}: {instance.label}"
            variant = [word.partition(".")[2].replace("'", "") or word for word in instance.varied]
            budget = spec.budgets.get(source) or spec.budgets.get(instance.label)
            cells = ((name, self._job(instance, name, spec, budget)) for name in columns)
            key = " ".join([source if mixed else instance.label, *variant])
            settings = self._settings(instance) if spec.parameters else {}
            filled = {name: job for name, job in cells if job}
            rows.append(Row(key, instance.table, instance.label, filled, settings))
        jobs = [job for row in rows for job in row.jobs.values()]
        if columns and not jobs:
            raise InputError("its `cells` skip every cell")
        _check_varied(spec.vary, jobs)
        for metric in set(spec.metrics) - METRICS.keys():
            if not any(job.sources() for job in jobs):  # only a user's code has numbers of its own
                check_choice("metric", metric, METRICS)
        widest = WIDEST_OWN if own else WIDEST_SIDE_BY_SIDE
        is_wide = len(columns) > widest or len(spec.metrics) > 3
        names = {c: spec.names.get(c, c if is_wide else _capitals(c)) for c in columns}
        _check_distinct("row", [row.key for row in rows])
        _check_distinct("column", names.values())
        shown = {each.name: getattr(spec, each.name) for each in fields(Presentation)}
        shown |= {"title": spec.title or id, "solvers": columns, "names": names}
        if spec.parameters:
            shown |= {"metrics": [], "row_names": spec.row_names or [row.label for row in rows]}
        return Table(id=id, rows=rows, own=own, reduced=self.quick, is_wide=is_wide, **shown)

    def _instances(
        self, id: str, spec: TableFile, callers: tuple[str, ...] = ()
    ) -> list[_Instance]:
        if id in callers:
            raise InputError(f"rows_of leads back to table {id}")
        if not spec.problem and any("problem=" not in own for own in spec.rows.values()):
            raise InputError("its rows need a problem")
        instances = [
            _Instance(id, label, spec.problem, words(own), words(spec.quick_rows.get(label, "")))
            for label, own in (spec.rows or ({spec.problem: ""} if spec.problem else {})).items()
        ]
        shared = words(spec.set)
        instances = [replace(each, overrides=(*shared, *each.overrides)) for each in instances]
        for source in spec.rows_of:
            source_id, _, label = source.partition(": ")
            taken = self._instances(source_id, self._file(source_id), (*callers, id))
            if label:
                check_choice(f"row of table {source_id}", label, (each.label for each in taken))
            chosen = (each for each in taken if label in ("", each.label))
            instances += [replace(each, overrides=(*each.overrides, *shared)) for each in chosen]
        if spec.vary:
            axes = (
                [assignment(key, v) if isinstance(v, str) else as_word(key, v) for v in values]
                for key, values in spec.vary.items()
            )
            variants = list(product(*axes))
            instances = [replace(each, varied=v, cells=()) for each in instances for v in variants]

        def with_own_keys(each: _Instance) -> _Instance:
            cells = (c for c in spec.cells if c.selects(each.table, each.label, each.varied))
            quick = (*words(spec.quick), *each.quick_overrides)
            return replace(each, quick_overrides=quick, cells=(*each.cells, *cells))

        return [*map(with_own_keys, instances)]

    def _job(
        self, instance: _Instance, column: str, spec: TableFile, budget: int | None
    ) -> Job | None:
        solver: str | Given
        if column in self.solvers:
            solver, own = self.solvers[column], []
        else:
            solver, *own = words(spec.forms.get(column, column)) or [""]
        overrides = [*TABLE_SETTINGS, *instance.overrides]
        if budget and not self.quick:
            overrides.append(f"stop.max_prox_evals={budget}")
        for cell in instance.cells:
            if not cell.solvers or column in cell.solvers or solver in cell.solvers:
                if cell.skip:
                    return None
                overrides += words(cell.set)
                if cell.provisional_seconds and not (self.finish or self.quick):
                    limit = f"stop.max_seconds={cell.provisional_seconds}"
                    overrides += [limit, "keep_checkpoint=true"]
        overrides += [word if "." in word.partition("=")[0] else f"solver.{word}" for word in own]
        overrides += [*instance.varied, *self._reductions(instance)]
        if any(word.startswith("solver.") for word in instance.varied):
            # A solver that lacks a varied parameter stands beside the others as it is.
            has = self._compose(instance, solver, instance.overrides).config["solver"]
            overrides = [w for w in overrides if w not in instance.varied or _fits(w, has)]
        return self._compose(instance, solver, overrides)

    def _compose(self, instance: _Instance, solver: str | Given, overrides: Sequence[str]) -> Job:
        if any(word.startswith("solver=") for word in overrides):
            raise InputError("solver= would replace a column's solver; list it under `solvers`")
        problem = self.problem or instance.problem
        return compose_job(problem, solver, protect_paths(overrides), self.config_dir)

    def _reductions(self, instance: _Instance) -> tuple[str, ...]:
        return instance.quick_overrides if self.quick else ()

    def _settings(self, instance: _Instance) -> dict[str, object]:
        overrides = (*instance.overrides, *self._reductions(instance))
        return dict(self._compose(instance, "ac", overrides).config["problem"])


def _capitals(column: str) -> str:
    """A column's name in capitals, as in the papers, and its settings as they are."""
    name, space, settings = column.partition(" ")
    return name.upper() + space + settings


def _check_distinct(kind: str, labels: Iterable[str]) -> None:
    for label, count in Counter(labels).items():
        if count > 1:
            raise InputError(f"the {kind} {label!r} is there twice")


def _fits(override: str, parameters: Iterable[str]) -> bool:
    section, name, *_ = *override.partition("=")[0].split("."), ""
    return section != "solver" or name in parameters


def _check_varied(keys: Iterable[str], jobs: Iterable[Job]) -> None:
    parameters = {name: None for job in jobs for name in job.config["solver"] if name[0] != "_"}
    for key in keys:
        if not _fits(key, parameters):
            check_choice("setting", key, (f"solver.{name}" for name in parameters))
