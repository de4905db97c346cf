"""The one way to find a stored run by its job."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from experiments.store.job import Job
from experiments.store.record import Record


class Lookup:
    def __init__(self, records: Iterable[Record]) -> None:
        self._runs: dict[str, list[Record]] = defaultdict(list)
        self._repeats: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            if not record.repeat:
                self._runs[record.key].append(record)
            elif not record.stale:
                self._repeats[record.key].append(record)

    def runs(self) -> Iterator[Record]:
        return (run for runs in self._runs.values() for run in runs)

    def shown(self, job: Job) -> Record | None:
        """The run that a table shows for a job, even if it stopped short of the job's limits."""
        return best_record(self._runs[job.key])

    def answer(self, job: Job, same_code: bool = False) -> Record | None:
        """The run that makes solving a job needless, unless it is stale.

        With `same_code`, any edit since then rules it out, however harmless.
        """
        answers = [record for record in self._runs[job.key] if record.answers(job)]
        return best_record(_of_same_code(answers, job) if same_code else answers)

    def repeats(self, job: Job, same_code: bool = False) -> list[Record]:
        """The current repeats of a job's run. Each store and processor has its own."""
        found = _of_same_code(self._repeats[job.key], job) if same_code else self._repeats[job.key]
        return list({(run.folder.parent, run.processor, run.repeat): run for run in found}.values())

    def made(self, repeat: Job, same_code: bool = False) -> list[Record]:
        """One repeat's records: each processor has its own."""
        return [run for run in self.repeats(repeat, same_code) if run.repeat == repeat.repeat]


def _of_same_code(records: list[Record], job: Job) -> list[Record]:
    source = job.source_digest() if records else None
    return [record for record in records if record.environment["source"] == source]


def best_record(records: Iterable[Record]) -> Record | None:
    """Of the present code's runs the one that got furthest; failing those, the newest."""

    def rank(record: Record) -> tuple[bool, bool, int, str]:
        if record.stale:
            return False, False, 0, record.finished
        return True, record.converged, record.prox_evals if record.capped else 0, record.finished

    return max(records, key=rank, default=None)
