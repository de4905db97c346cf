"""Several of the papers' tables as one, and the time that a user's solver gets on their rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from experiments.plan.settings import Setting, from_python
from experiments.plan.spec import Row
from experiments.plan.table import Table
from experiments.plan.table_file import TableFile
from experiments.store.labels import Label

ID, TITLE = "benchmark", "Against the papers' methods"
METRICS = ["iterations", "prox_evals", "grad_evals", "objective"]
# The seconds of wall time that one run may take. For one solver, all rows add up to 55 minutes.
USUAL_BUDGET, LONG_BUDGETS = 45, {"matrix_completion": 450}
ALL_BUDGETS = 55 * 60  # for one call; this leaves five minutes of an hour to build the problems


@dataclass(frozen=True)
class Budget:
    """The time limits of the solvers that a user sets beside the papers'."""

    seconds: Mapping[str, int]  # by the problem's name

    @classmethod
    def of(cls, tables: Sequence[Table], solvers: int) -> "Budget":
        """The usual limits, cut in proportion if so many solvers could take over an hour."""
        problems = {row.full_name: row.problem for table in tables for row in table.rows}.values()
        usual = {problem: LONG_BUDGETS.get(problem, USUAL_BUDGET) for problem in problems}
        share = min(1.0, ALL_BUDGETS / (solvers * sum(usual[problem] for problem in problems)))
        return cls({problem: max(1, int(share * each)) for problem, each in usual.items()})

    def setting(self, problem: str) -> Setting:
        return from_python("stop.max_seconds", self.seconds[problem])

    def note(self, rows: Sequence[Row]) -> str:
        """A sentence that states the limits on these rows."""
        problems = dict.fromkeys(row.problem for row in rows)
        least = min(self.seconds[problem] for problem in problems)
        longer = (each for each in problems if self.seconds[each] > least)
        others = (f", and {self.seconds[each]} s for {each.replace('_', ' ')}" for each in longer)
        return f"The default budget of an added solver is {least} s for each run{''.join(others)}."


def combined(tables: Sequence[Table]) -> Table:
    """One table with the rows of all. A row has only the columns of the tables that print it.

    Two tables share a column if they give the method one name, so Table 5.1's UPF is not UP.
    """
    rows: dict[str, Row] = {}
    columns: dict[str, Label] = {}
    for table in tables:
        keys = {column: table.file.names.get(column, column) for column in table.columns}
        for column, label in table.columns.items():
            columns.setdefault(keys[column], label)
        for row in table.rows:
            name = row.full_name
            known = rows.get(name, replace(row, name=Label(name), jobs={}))
            jobs = {keys[column]: job for column, job in row.jobs.items()}
            rows[name] = replace(known, jobs={**jobs, **known.jobs})
    file = TableFile(
        title=TITLE,
        solvers=list(columns),
        metrics=METRICS,
        plus_iterations=[form for table in tables for form in table.file.forms_plus_iterations],
    )
    reduced = tables[0].reduced
    return Table(ID, file, [*rows.values()], columns, True, reduced, is_wide=True, is_combined=True)
