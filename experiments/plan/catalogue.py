"""The tables of conf/table/ and of a user's --config-dir: their files' text, turned into jobs."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from experiments.plan.benchmark import Budget, combined
from experiments.plan.config_dir import choices
from experiments.plan.job_config import compose
from experiments.plan.settings import NUMBER, Setting, from_line, from_yaml, name_and_settings
from experiments.plan.spec import Axes, CellRule, ProblemChoice, Row, SolverChoice, Spec
from experiments.plan.table import OWN, PAPER, QUICK, Table
from experiments.plan.table_file import CellSettings, TableFile, read_table_file
from experiments.report.metrics import METRICS, STATISTICS, WORK
from experiments.store.labels import Label, ShownSetting
from experiments.store.paths import CONF
from solvers.core.errors import InputError, check_choice

# Stored runs are committed, so their traces are thin; and some checkpoints are large.
TABLE_SETTINGS = "trace_iterations=16 checkpoint_seconds=60"
DENSE_TRACE = "trace_iterations=1000"  # the command line's default; costs at a tau need it
# The most solvers in a table with its metrics side by side, as in the papers.
WIDEST_SIDE_BY_SIDE = 7
WIDEST_OWN = 9  # the limit in a user's table, which may add two solvers to a paper's
BETWEEN_ADDED = re.compile(r",(?![^[]*])(?!(?:(?!<latex>).)*</latex>)")  # not in a list or in LaTeX
NUMERIC_SETTING = re.compile(rf"(\w+)=({NUMBER.pattern})")

LimitsByColumn = Mapping[str, Sequence[Setting]]


@dataclass
class Catalogue:
    """Our tables and a user's. Each file is read, and each table built, when first asked for."""

    config_dir: str | None = None
    quick: bool = False  # at reduced sizes
    finish: bool = False  # without the provisional time limits
    reuse: bool = False  # whether stored runs of a user's own code are taken up
    results: Path = Path("results")
    _files: dict[str, TableFile] = field(default_factory=dict)
    _tables: dict[str, Table] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._paths = choices("table", self.config_dir)

    def ids(self) -> list[str]:
        """The papers' tables in their order, then the others."""
        numbered = sorted((id for id in self._paths if id.isdigit()), key=int)
        named = sorted(id for id in self._paths if not id.isdigit())
        return [*numbered, *named]

    def select(self, ids: Sequence[str] = (), added: str = "") -> list[Table]:
        """The tables with these ids, or all of them, each with any `added` columns.

        `added` lists the columns, each with any label: "fista, ac alpha=0.3 as Bold". If it goes
        to several of the papers' tables, one more table has the rows of them all.
        """
        for id in ids:
            check_choice("table", id, self.ids())
        chosen = [id for id in self.ids() if id in ids or not ids]
        columns = self._columns_in(added)
        papers = [self.table(id) for id in chosen if columns and id in self.papers_with_runs()]
        budget = Budget.of(papers, len(columns)) if papers else None
        tables = {id: self._with_added(id, columns, budget) for id in chosen}
        with_counts = [tables[table.id] for table in papers if table.file.has_counts]
        if budget and len(with_counts) > 1:
            whole = combined(with_counts)
            return [*tables.values(), replace(whole, notes=[budget.note(whole.rows)])]
        return list(tables.values())

    def built_in(self) -> list[Table]:
        """The tables of conf/table/."""
        return [self.table(id) for id in self.ids() if self._is_built_in(id)]

    def papers_with_runs(self) -> dict[str, TableFile]:
        """The files of the papers' tables, without the one that only lists settings."""
        files = {id: self._file(id) for id in self.ids() if self._is_built_in(id)}
        return {id: file for id, file in files.items() if file.paper and not file.parameters}

    def table(self, id: str) -> Table:
        """A table as its file defines it, without any added columns."""
        if id not in self._tables:
            self._tables[id] = self._build(id, self._file(id), own=not self._is_built_in(id))
        return self._tables[id]

    def problem_of(self, row: Row) -> ProblemChoice:
        """The problem of a paper's row, without the forms and cell rules of its table's solvers."""
        (problem,) = self._rows_of(f"{row.table}: {row.label}", ())
        settings = [*from_line(TABLE_SETTINGS), *problem.settings]
        return replace(problem, label=row.name, settings=settings, forms={}, rules=())

    def folder(self, own: bool) -> Path:
        """Where the runs of a user's tables are stored, or those of ours."""
        return self.results / (QUICK if self.quick else OWN if own else PAPER)

    def _file(self, id: str) -> TableFile:
        check_choice("table", id, self.ids())
        if id not in self._files:
            self._files[id] = read_table_file(self._paths[id])
        return self._files[id]

    def _is_built_in(self, id: str) -> bool:
        return self._paths[id].is_relative_to(CONF)

    def _columns_in(self, added: str) -> dict[str, str]:
        """Each added column, with its label if it has one."""
        columns = {}
        for entry in filter(str.strip, BETWEEN_ADDED.split(added)):
            column, _, label = map(str.strip, entry.partition(" as "))
            check_choice("solver", column.partition(" ")[0], choices("solver", self.config_dir))
            columns[column] = label
        return columns

    def _with_added(self, id: str, added: Mapping[str, str], budget: Budget | None) -> Table:
        """A table with the added columns. In a paper's table, they get the budget's time limit."""
        if not added:
            return self.table(id)
        file = self._file(id)
        names = file.names | {column: label for column, label in added.items() if label}
        widened = replace(file, solvers=[*file.solvers, *added], names=names)
        if not (budget and id in self.papers_with_runs()):
            return self._build(id, widened, own=True)
        rows = self.table(id).rows
        limit = budget.setting(rows[0].problem)
        limits = {column: [limit] for column in added if column not in file.solvers}
        return replace(self._build(id, widened, True, limits), notes=[budget.note(rows)])

    def _build(
        self, id: str, file: TableFile, own: bool, limits: LimitsByColumn | None = None
    ) -> Table:
        try:
            return self._laid_out(id, file, own, limits or {})
        except InputError as error:
            raise InputError(f"table {id}: {error}") from None

    def _laid_out(self, id: str, file: TableFile, own: bool, limits: LimitsByColumn) -> Table:
        problems = self._labelled(self._problems(id, file), file)
        if self._is_built_in(id):  # a built-in table names the forms that it runs
            problems = [replace(problem, forms={}) for problem in problems]
        else:
            problems = [_as_in_its_paper(problem, file) for problem in problems]
            file = self._with_papers_readings(file, problems)
        if not (problems and file.metrics and (file.solvers or file.parameters)):
            raise InputError("it needs solvers and metrics, and a problem or rows_of")
        check_choice("statistic", file.statistic, STATISTICS)
        file = replace(file, title=file.title or id, solvers=list(dict.fromkeys(file.solvers)))
        if file.parameters:
            rows = [self._row_of_parameters(problem) for problem in problems]
            file = replace(file, metrics=[])
            return Table(id, file, rows, {}, own, self.quick, is_wide=False)

        widest = WIDEST_OWN if own else WIDEST_SIDE_BY_SIDE
        is_wide = len(file.solvers) > widest or len(file.metrics) > 3
        spec = Spec(
            problems,
            [_solver(column, file, not is_wide, limits.get(column, ())) for column in file.solvers],
            _settings(file),
            config_dir=self.config_dir,
            results_dir=self.folder(own),
            reuse=self.reuse,
            traces_all_counts="grad_evals" in file.traced or "fun_evals" in file.traced,
        )
        rows, columns = spec.lay_out()
        _check(rows, file)
        return Table(id, file, rows, columns, own, self.quick, is_wide or len(columns) > widest)

    def _problems(
        self, id: str, file: TableFile, callers: tuple[str, ...] = ()
    ) -> list[ProblemChoice]:
        """A table's own rows, and those that it takes from other tables."""
        if id in callers:
            raise InputError(f"rows_of leads back to table {id}")
        # A problem or a solver that lacks one of these runs without it.
        shared = [replace(setting, optional=True) for setting in from_line(file.set)]
        problems = []
        for own in self._own_rows(id, file):  # a row's own settings override the table's `set`
            problems.append(replace(own, settings=[*shared, *own.settings]))
        for source in file.rows_of:
            for taken in self._rows_of(source, (*callers, id)):  # here `set` overrides the row's
                problems.append(replace(taken, settings=[*taken.settings, *shared]))
        if file.vary:
            vary = _axes(file)
            problems = [replace(each, vary=vary, rules=()) for each in problems]
        quick = from_line(file.quick) if self.quick else ()
        return [
            replace(
                each,
                rules=[*each.rules, *self._rules(file.cells, each)],
                reductions=[*quick, *each.reductions],
            )
            for each in problems
        ]

    def _rows_of(self, source: str, callers: tuple[str, ...]) -> list[ProblemChoice]:
        """All rows of another table, as for "7", or one of them, as for "7: M=13"."""
        id, _, name = source.partition(": ")
        rows = self._problems(id, self._file(id), callers)
        if not name:
            return rows
        check_choice(f"row of table {id}", name, (row.name for row in rows))
        return [row for row in rows if row.name == name]

    def _own_rows(self, id: str, file: TableFile) -> Iterator[ProblemChoice]:
        """Each of the file's rows, on each of its problems."""
        problems = file.problem
        if not problems and file.rows:
            if any("problem=" not in overrides for overrides in file.rows.values()):
                raise InputError("its rows need a problem")
            problems = [""]  # each row names its own
        for problem in problems:
            source, settings, _ = name_and_settings(problem, "problem")
            rows = file.rows or {problem: ""}
            for name, overrides in rows.items():
                reductions = from_line(file.quick_rows.get(name, "")) if self.quick else ()
                needs_problem = file.rows and len(problems) > 1
                yield ProblemChoice(
                    Label(""),
                    source,
                    [*settings, *from_line(overrides)],
                    table=id,
                    name=f"{problem} {name}" if needs_problem else name,
                    full_name=_full_name(file.subject, name) if file.subject else "",
                    forms=file.forms if file.paper else {},
                    reductions=reductions,
                )

    def _rules(self, cells: Sequence[CellSettings], problem: ProblemChoice) -> Iterator[CellRule]:
        """The entries of a file's `cells` that concern one row."""
        for cell in cells:
            if not cell.selects(problem.table, problem.name):
                continue
            overrides = cell.set
            if cell.provisional_seconds and not (self.finish or self.quick):
                overrides += f" stop.max_seconds={cell.provisional_seconds} keep_checkpoint=true"
            varied = [(each.key, each.shown) for each in from_line(" ".join(cell.varied))]
            yield CellRule(from_line(overrides), cell.skip, cell.solvers, varied)

    def _labelled(self, problems: list[ProblemChoice], file: TableFile) -> list[ProblemChoice]:
        """The problems, with the labels and the budgets that they have in this table."""
        is_mixed = len({problem.table for problem in problems}) > 1
        labelled = []
        for problem in problems:
            source = f"{problem.table}: {problem.name}"
            rules = problem.rules
            budget = file.budgets.get(source) or file.budgets.get(problem.name)
            if budget and not self.quick:
                rules = [CellRule(from_line(f"stop.max_prox_evals={budget}")), *rules]
            label = Label(source) if is_mixed else _row_label(problem.name)
            labelled.append(replace(problem, label=label, rules=rules))
        return labelled

    def _with_papers_readings(self, file: TableFile, problems: list[ProblemChoice]) -> TableFile:
        """A user's file, with the `names` and `plus_iterations` of the tables that it draws on."""
        sources = [self._file(id) for id in dict.fromkeys(problem.table for problem in problems)]
        plus_iterations = [form for source in sources for form in source.forms_plus_iterations]
        names = sources[0].names if len(sources) == 1 else {}
        return replace(
            file,
            names=names | file.names,
            plus_iterations=[*file.plus_iterations, *plus_iterations],
        )

    def _row_of_parameters(self, problem: ProblemChoice) -> Row:
        settings = [*problem.settings, *problem.reductions]
        job, _ = compose(problem.source, "ac", settings, self.config_dir)
        return Row(problem.label, {}, problem.table, problem.name, settings=job.config["problem"])


def _settings(file: TableFile) -> list[Setting]:
    """The settings that every run of a table gets."""
    reads_traces = file.tau or any(plot.tau for plot in file.plots)
    return list(from_line(f"{TABLE_SETTINGS} {DENSE_TRACE}" if reads_traces else TABLE_SETTINGS))


def _axes(file: TableFile) -> Axes:
    return {key: [from_yaml(key, value) for value in values] for key, values in file.vary.items()}


def _row_label(name: str) -> Label:
    """A row's label. A name such as "M=1e6 m=1e5" is split, so that each setting gets a column."""
    matches = [NUMERIC_SETTING.fullmatch(part) for part in name.split(" ")]
    if not all(matches):
        return Label(name)
    return Label("", tuple(ShownSetting("", m[1], m[2], is_number=True) for m in matches if m))


def _full_name(subject: str, row: str) -> str:
    """A paper's row as a reader would name it: "SVM" and "M=13" give "SVM, M = 13"."""
    parts = [f"{each.name} = {each.value}" for each in _row_label(row).shown_settings] or [row]
    return ", ".join([subject, *parts])


def _as_in_its_paper(problem: ProblemChoice, file: TableFile) -> ProblemChoice:
    """A row of a user's table, with the name and the solvers' forms that it has in its paper.

    The paper's form of a solver is dropped if the user's file names a form of that solver.
    """
    named = {column.partition(" ")[0] for column in file.solvers}
    forms = {
        solver: form
        for solver, form in problem.forms.items()
        if solver not in file.forms and form not in named
    }
    label = Label(problem.full_name) if problem.full_name else problem.label
    return replace(problem, label=label, forms=forms)


def _solver(
    column: str, file: TableFile, in_capitals: bool, limits: Sequence[Setting]
) -> SolverChoice:
    source, settings, _ = name_and_settings(file.forms.get(column, column), "solver")
    name, _, shown = name_and_settings(column, "solver")
    label = Label(name.upper() if in_capitals else name, shown)
    if column in file.names:
        label = Label(file.names[column])
    return SolverChoice(column, label, source, [*limits, *settings], column in file.beyond_budget)


def _check(rows: Sequence[Row], file: TableFile) -> None:
    every = [job for row in rows for job in row.jobs.values()]
    if not every:
        raise InputError("its `cells` skip every cell")
    for metric in set(file.metrics) - METRICS.keys():
        if not any(job.has_own_code for job in every):  # only a user's code has numbers of its own
            check_choice("metric", metric, METRICS)
    for plot in file.plots:
        if plot.profile and not any(job.has_own_code for job in every):
            check_choice("cost for a profile", plot.profile, WORK)
    for key, count in Counter(row.key for row in rows).items():
        if count > 1:
            raise InputError(f"the row {key!r} is there twice")
