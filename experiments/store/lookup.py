"""The one way to find a stored run by its job."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from experiments.store.job import Job
from experiments.store.record import Record
from experiments.store.start import are_alike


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
        """The run that a table shows for a job.

        Unless the job keeps to its limits, the run may have gone beyond them or stopped short.
        """
        runs = self._within_limits(job)
        if job.keeps_limits:
            runs = [run for run in runs if run.answers(job) or run.job().stop() == job.stop()]
        return best_record(runs)

    def answer(self, job: Job, same_code: bool = False) -> Record | None:
        """The run that makes solving a job needless, unless it is stale.

        With `same_code`, any edit since then rules it out, however harmless.
        """
        answers = [record for record in self._within_limits(job) if record.answers(job)]
        return best_record(_of_same_code(answers, job) if same_code else answers)

    def _within_limits(self, job: Job) -> list[Record]:
        runs = [run for run in self._runs[job.key] if run.has_settings_of(job)]
        return [run for run in runs if run.kept_within(job.stop())] if job.keeps_limits else runs

    def repeats(self, job: Job, same_code: bool = False) -> list[Record]:
        """The current repeats of a job's run. Each store and processor has its own."""
        found = [run for run in self._repeats[job.key] if run.has_settings_of(job)]
        return _each_once(_of_same_code(found, job) if same_code else found)

    def repeats_of(self, run: Record) -> list[Record]:
        """The current repeats of a run, on its own draw of the problem."""
        found = self._repeats[run.key]
        return _each_once([each for each in found if are_alike(each.fingerprint, run.fingerprint)])

    def made(self, repeat: Job, same_code: bool = False) -> list[Record]:
        """One repeat's records: each processor has its own."""
        found = (run for run in self.repeats(repeat, same_code) if run.repeat == repeat.repeat)
        return [run for run in found if run.job().warms_up or not repeat.warms_up]


def _each_once(repeats: list[Record]) -> list[Record]:
    return list({(run.folder.parent, run.processor, run.repeat): run for run in repeats}.values())


def _of_same_code(records: list[Record], job: Job) -> list[Record]:
    source = job.source_digest() if records else None
    return [record for record in records if record.environment["source"] == source]


def best_record(records: Iterable[Record]) -> Record | None:
    """Of the present code's runs the one that got furthest; failing those, the newest."""

    def rank(record: Record) -> tuple[bool, bool, bool, int, str]:
        if record.stale:
            return False, False, False, 0, record.finished
        work = record.prox_evals if record.capped else 0
        return True, record.converged, record.has_result, work, record.finished

    return max(records, key=rank, default=None)
