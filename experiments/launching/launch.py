"""Seeing jobs through Hydra's launchers, which do all the scheduling, until each has ended."""

import shutil
import sys
import uuid
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

from hydra.types import HydraContext
from omegaconf import DictConfig, open_dict, read_write
from omegaconf.errors import OmegaConfBaseException

from experiments.launching import cluster, seam
from experiments.launching.worker import Note, Stage, Worker
from experiments.plan.overrides import quote
from experiments.runs.checkpoint import Checkpoint
from experiments.store.folder import Store
from experiments.store.job import Job

MOST_ATTEMPTS = 20  # so that a run which never ends can't hold a cluster for ever
HYDRAS_SWEEP_DIR = "multirun/${now:%Y-%m-%d}/${now:%H-%M-%S}"
CAUSES = {
    Stage.STARTED: "its process was killed, as when memory runs out",
    Stage.TIMED_OUT: "it timed out. The same command goes on from its last checkpoint; "
    "raise hydra.launcher.timeout_min, or lower checkpoint_seconds",
}
CANCELLED = "cancelled, and not submitted again; the same command goes on from its checkpoint"


def fix_sweep_dir(config: DictConfig) -> None:
    """Resolve hydra.sweep.dir once, for the launcher and all its jobs."""
    with read_write(config.hydra), open_dict(config.hydra):
        try:
            folder = config.hydra.sweep.dir
        except (OmegaConfBaseException, RecursionError):
            # Ours lies in results_dir, and this results_dir is only known job by job.
            config.hydra.sweep.dir = HYDRAS_SWEEP_DIR
            folder = config.hydra.sweep.dir
        folder = str(Path(str(folder)).resolve())
        config.hydra.sweep.dir = folder.replace("${", "\\${")
        config.hydra.overrides.hydra.append(f"hydra.sweep.dir={quote(folder)}")


@dataclass
class Launch:
    """Launches again whatever is left unfinished, which then goes on from its checkpoint.

    A killed worker takes joblib's whole pool with it, and a cluster ends a job at its time limit.
    """

    context: HydraContext
    config: DictConfig
    config_dir: str | None
    jobs: Sequence[Job]
    overrides: Sequence[Sequence[str]] | None = None  # each job's; None for a plan
    first: int = 0  # Hydra's number for the first job
    batch: int = 1  # jobs to a task
    attempts: Counter[int] = field(default_factory=Counter)

    def run(self) -> list[Note]:
        ended: dict[int, Note] = {}
        rounds = deque([list(range(len(self.jobs)))])
        while rounds:
            numbers = rounds.popleft()
            saved = {number: self._saved_at(number) for number in numbers}
            notes = self._attempt(numbers)
            lost = [number for number in numbers if notes[number].stage in CAUSES]
            # A pool's jobs die together, so none is blamed until it has died alone.
            pooled = len(lost) > 1 and not notes[lost[0]].log
            again = []
            for number, note in notes.items():
                if number in lost and not pooled:
                    self.attempts[number] += 1
                if note.stage == Stage.WAITING:
                    again.append(number)
                elif note.stage == Stage.CANCELLED:
                    print(f"{self.jobs[number].label}: {CANCELLED}", file=sys.stderr)
                    ended[number] = note
                elif number not in lost:
                    ended[number] = self._show(note)
                elif pooled:
                    rounds.append([number])
                elif self._may_go_on(number, saved[number]):
                    print(f"{self.jobs[number].label}: {note.stage}; trying again", flush=True)
                    again.append(number)
                else:
                    ended[number] = self._give_up(number, note)
            if again:
                rounds.appendleft(again)
        return [ended[number] for number in sorted(ended)]

    def _attempt(self, numbers: list[int]) -> dict[int, Note]:
        folder = Path(self.config.hydra.sweep.dir) / f".notes-{uuid.uuid4().hex[:8]}"
        groups = self._tasks(numbers)
        tasks = {
            self.first + index: {number: self.jobs[number] for number in group}
            for index, group in enumerate(groups)
        }
        worker = Worker(tasks, folder, self.config_dir, None if self.overrides else len(self.jobs))
        overrides = [self.overrides[group[0]] if self.overrides else [] for group in groups]
        launcher, cause = seam.launcher_for(self.context, self.config, worker), ""
        with cluster.watched(self.config.hydra.launcher._target_) as submitted:
            try:
                for returned in launcher.launch(overrides, self.first):
                    _ = returned.return_value  # raises what a task raised
            except Exception as error:
                cause = str(error)
        notes = {number: Note.read(folder, number) for number in numbers}
        for job, group in zip(submitted, groups, strict=False):
            unended = [n for n in group if notes[n].stage in (Stage.WAITING, *CAUSES)]
            if unended and cluster.was_cancelled(job):
                notes |= dict.fromkeys(unended, Note(Stage.CANCELLED))
        shutil.rmtree(folder, ignore_errors=True)
        if all(note.stage == Stage.WAITING for note in notes.values()):
            raise LaunchError(f"no run could be started: {cause}")
        return notes

    def _tasks(self, numbers: list[int]) -> list[list[int]]:
        """The jobs that share a process. A row's repeats do, so that they share its processor."""
        if self.jobs[0].repeat:
            rows = groupby(numbers, key=lambda number: self.jobs[number].instance_key)
            return [list(row) for _, row in rows]
        return [numbers[at : at + self.batch] for at in range(0, len(numbers), self.batch)]

    def _saved_at(self, number: int) -> int | None:
        job = self.jobs[number]
        return Checkpoint(Store(job.config["results_dir"]), job).saved_at()

    def _may_go_on(self, number: int, saved_before: int | None) -> bool:
        progressed = self._saved_at(number) != saved_before
        return self.attempts[number] == 1 or (progressed and self.attempts[number] < MOST_ATTEMPTS)

    def _show(self, note: Note) -> Note:
        """A job with a log has said nothing on this console."""
        if note.log and note.stage == Stage.DONE:
            print(note.line, flush=True)
        elif note.log:
            print(f"error: {note.line}; its log is {note.log}", file=sys.stderr)
        return note

    def _give_up(self, number: int, note: Note) -> Note:
        line = f"{self.jobs[number].label}: {CAUSES[Stage(note.stage)]}"
        if not note.log:
            print(f"error: {line}", file=sys.stderr)
        return self._show(replace(note, stage=Stage.FAILED, line=line))


class LaunchError(Exception):
    """The launcher itself has failed. Its message may run to several lines."""
