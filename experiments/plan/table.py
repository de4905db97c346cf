"""A table before its runs are looked up: rows and columns, and the job behind each cell."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.plan.spec import Row
from experiments.plan.table_file import TableFile
from experiments.store.job import CONDITIONS, Job
from experiments.store.labels import Label
from experiments.store.paths import SHIPPED_RUNS
from experiments.store.record import limits_of

REDUCED = "REDUCED SIZES, not comparable with the paper"
OWN, PAPER, QUICK = "own", "paper", "quick"  # the folders of tables' runs, in a results_dir


@dataclass(frozen=True)
class Table:
    """A table's file with its rows, its columns and the job of each cell."""

    id: str
    file: TableFile
    rows: Sequence[Row]
    columns: Mapping[str, Label]  # by the key that a row's jobs have
    own: bool  # a user's, or one of ours with their columns added
    reduced: bool
    is_wide: bool  # whether it has too many columns to set its metrics side by side
    notes: Sequence[str] = ()  # shown below the table and below its summaries
    is_combined: bool = False  # whether it only gathers the rows of other tables

    @property
    def title(self) -> str:
        return f"{self.file.title} ({REDUCED})" if self.reduced else self.file.title

    @property
    def solvers(self) -> list[str]:
        return list(self.columns)


def papers_folders(results: Path) -> list[Path]:
    """Where the runs of our tables are looked for: in `results`, and among those that we ship."""
    here = results / PAPER
    return [here] if here.expanduser().resolve() == SHIPPED_RUNS.resolve() else [here, SHIPPED_RUNS]


def jobs_of(
    tables: Iterable[Table], solvers: Sequence[str] = (), problems: Sequence[str] = ()
) -> list[Job]:
    """The tables' jobs, or those of some solvers and problems, with each shared run once."""
    by_key: dict[str, list[Job]] = defaultdict(list)
    for row in (row for table in tables for row in table.rows):
        for column, job in row.jobs.items():
            is_named = not solvers or column in solvers or job.solver_name in solvers
            if is_named and job.problem_name in (problems or [job.problem_name]):
                kept = by_key[job.key]
                if not any(_covers(other, job) for other in kept):
                    kept[:] = [*(other for other in kept if not _covers(job, other)), job]
    jobs = (job for kept in by_key.values() for job in kept)
    return sorted(jobs, key=lambda job: job.config["keep_checkpoint"])  # the longest come last


def _covers(job: Job, other: Job) -> bool:
    """Whether a job's run also serves another job of its key, which then need not be solved."""
    if any(job.config[name] != other.config[name] for name in (*CONDITIONS, "save_solution")):
        return False
    if other.traces_all_counts > job.traces_all_counts or job.beyond_budget > other.beyond_budget:
        return False
    if not other.beyond_budget:
        return job.stop() == other.stop()
    return all(map(operator.ge, limits_of(job.stop()), limits_of(other.stop())))
