"""Telling a user why runs of their own code were not reused."""

from collections.abc import Iterator, Sequence

from experiments.report.run_text import duration
from experiments.runs.outcome import Outcome
from experiments.runs.scheduler import Workload
from experiments.store.sources import UNLOADED
from solvers.core.errors import counted


def notes_on_reuse(work: Workload, ended: Sequence[Outcome], option: str) -> Iterator[str]:
    """Notes on the time spent solving a user's runs again, and on runs that can't be reused.

    `option` is how this caller asks for reuse, such as "reuse=true".
    """
    again = [each.record for each in ended if each.job.signature in work.passed_over]
    if again:
        cost = duration(sum(run.seconds for run in again))
        yield (
            f"note: {counted(len(again), 'run')} of your own code took {cost} to solve again; "
            f"if nothing has changed, {option} keeps the stored ones"
        )
    asked = [job for job in work.to_solve if job.config["reuse"] and job.config["results_dir"]]
    if once := sum(not job.is_identified for job in asked):
        yield f"note: {counted(once, 'run is', 'runs are')} never reused, as no module has the code"
    sources = (source for job in asked for source in job.code.sources)
    for path in sorted({source.path for source in sources if UNLOADED in source.digest}):
        yield (
            f"note: {path.name} was changed after this process began, so its runs are not reused; "
            "restart Python"
        )
