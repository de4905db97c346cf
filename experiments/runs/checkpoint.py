"""Saving a run in progress, so that the same command goes on from it."""

import pickle
import sys
from contextlib import suppress

from experiments.runs.instance import Instance
from experiments.runs.replay import begins_as
from experiments.store.environment import processor
from experiments.store.files import replacing
from experiments.store.first_iterations import first_iterations_of
from experiments.store.folder import Store
from experiments.store.identity import digest
from experiments.store.job import CONDITIONS, Job
from experiments.store.record import is_within
from experiments.store.start import are_alike
from solvers.core.run_state import RunState

FOLDER = "checkpoints"


class Checkpoint:
    """One job's checkpoint. Its file name has a digest of the code, so no other code reads it."""

    def __init__(self, store: Store, job: Job, instance: Instance) -> None:
        self.job, self.instance = job, instance
        conditions = [job.config[name] for name in CONDITIONS]
        cpu = processor() if job.repeat else ""  # a repeat's time must be that of one processor
        made_by = digest([job.source_digest(), instance.read.digest, conditions, cpu])
        self.path = store.work / FOLDER / f"{job.work_key}-{made_by}.pickle"
        self.warned = False
        self.spared = False  # whether the saved run is past this job's limits, and so left alone

    def load(self) -> RunState | None:
        """The saved state, or None if the job can't resume from it, as when it is past a limit."""
        state: RunState
        try:
            with self.path.open("rb") as file:
                fingerprint, state = pickle.load(file)
        except FileNotFoundError:
            return None
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            print(f"warning: ignoring damaged {self.path}: {error}", file=sys.stderr)
            return None
        if self.job.has_own_code:  # its data may have changed, even though its files have not
            saved = first_iterations_of(state.trace, state.cpu_seconds)
            is_same_problem = are_alike(fingerprint, self.instance.fingerprint)
            if not (is_same_problem and begins_as(saved, self.job, self.instance)):
                return None
        self.spared = not is_within(self.job.stop(), state.iteration, state.counts, state.seconds)
        return None if self.spared else state

    def save(self, state: RunState) -> None:
        """Write the checkpoint. If that fails, we warn once and the run goes on."""
        if self.spared:
            return
        try:
            with replacing(self.path) as file:
                pickle.dump(
                    (self.instance.fingerprint, state), file, protocol=pickle.HIGHEST_PROTOCOL
                )
        except (OSError, pickle.PicklingError, TypeError, AttributeError) as error:
            if not self.warned:
                print(f"warning: going on without a checkpoint: {error}", file=sys.stderr)
            self.warned = True

    def remove(self) -> None:
        """Remove this job's checkpoints, and any half-written by a killed process."""
        if self.spared:
            return
        for path in self.path.parent.glob(f"*{self.job.work_key}-*"):
            with suppress(OSError):
                path.unlink()


def saved_at(store: Store, job: Job) -> int:
    """When any process last saved a checkpoint of a job, in nanoseconds; 0 if none has."""
    with suppress(OSError):
        paths = (store.work / FOLDER).glob(f"{job.work_key}-*")
        return max((path.stat().st_mtime_ns for path in paths), default=0)
    return 0
