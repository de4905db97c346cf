"""The cluster jobs of one launch: waiting for them, cancelling them, and seeing who else did."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from solvers.core.errors import counted


@contextmanager
def watched(launcher: str) -> Iterator[list[Any]]:
    """The `submitit.Job` of each task that is launched inside, in order; none without submitit.

    Hydra's launcher keeps its jobs to itself, and returns at the first that is lost. So for the
    time being it is handed an executor that shares them.
    """
    jobs: list[Any] = []
    if not launcher.startswith("hydra_plugins.hydra_submitit_launcher."):
        yield jobs
        return
    import submitit

    plain = submitit.AutoExecutor

    class Sharing(plain):  # type: ignore[misc,valid-type]
        def map_array(self, *arguments: Any) -> list[Any]:
            jobs.extend(super().map_array(*arguments))
            print(f"submitted {_named(jobs)}", flush=True)
            for job in jobs:
                job.wait()
            return jobs

    submitit.AutoExecutor = Sharing  # type: ignore[misc]
    try:
        yield jobs
    except KeyboardInterrupt:
        if running := [job for job in jobs if not job.done()]:
            for job in running:
                job.cancel(check=False)
            print(f"\ncancelled {_named(running)}; checkpoints are kept", file=sys.stderr, end="")
        raise
    finally:
        submitit.AutoExecutor = plain  # type: ignore[misc]


def was_cancelled(job: Any) -> bool:
    """Slurm's accounting says "CANCELLED by <user id>"."""
    return str(job.get_info().get("State")).startswith("CANCELLED")


def _named(jobs: list[Any]) -> str:
    """An array's tasks share the number before the underscore, which is what scancel takes."""
    numbers = dict.fromkeys(job.job_id.partition("_")[0] for job in jobs)
    return f"{counted(len(jobs), 'cluster job')} ({', '.join(numbers)})"
