"""Saving a run in progress, so that the same command goes on from it."""

import pickle
import sys
from contextlib import suppress

from experiments.store.files import replacing
from experiments.store.folder import Store
from experiments.store.job import Job
from experiments.store.record import is_within
from solvers.core.run_state import RunState
from solvers.core.stopping import Stop


class Checkpoint:
    """One job's checkpoint. It is only ever read by the code that wrote it."""

    def __init__(self, store: Store, job: Job) -> None:
        self.key = job.work_key
        self.path = store.work / "checkpoints" / f"{self.key}-{job.source_digest()}.pickle"
        self.warned = False
        self.spared = False  # whether the file is that of a run under higher limits

    def load(self, stop: Stop) -> RunState | None:
        """The saved state, unless it is damaged. One that is past the limits is left alone."""
        try:
            with self.path.open("rb") as file:
                state: RunState = pickle.load(file)
        except FileNotFoundError:
            return None
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            print(f"warning: ignoring damaged {self.path}: {error}", file=sys.stderr)
            return None
        self.spared = not is_within(stop, state.iteration, state.counts, state.seconds)
        return None if self.spared else state

    def saved_at(self) -> int | None:
        with suppress(OSError):
            return self.path.stat().st_mtime_ns
        return None

    def save(self, state: RunState) -> None:
        """A checkpoint that can't be written is no reason to lose the run."""
        if self.spared:
            return
        try:
            with replacing(self.path) as file:
                pickle.dump(state, file, protocol=pickle.HIGHEST_PROTOCOL)
        except (OSError, pickle.PicklingError, TypeError, AttributeError) as error:
            if not self.warned:
                print(f"warning: going on without a checkpoint: {error}", file=sys.stderr)
            self.warned = True

    def remove(self) -> None:
        """Remove this job's checkpoints, and any half-written by a killed process."""
        if self.spared:
            return
        for path in self.path.parent.glob(f"*{self.key}-*"):
            with suppress(OSError):
                path.unlink()
