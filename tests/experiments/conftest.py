import importlib
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from experiments.report.traces import trace_of
from experiments.store.folder import Store
from experiments.store.paths import ROOT
from experiments.store.sources import clear_code_caches

# Its `hook` is a line of Python that runs before each step.
SOLVER = """
import os, signal, sys
from dataclasses import dataclass
from pathlib import Path
import helper
from solvers import Method

@dataclass(frozen=True)
class Mine(Method):
    share: float = 1.0
    hook: str = ""
    rule: object = None

    def start(self, oracle, z0):
        return [z0, 0]

    def step(self, oracle, state):
        k = state[1]
        exec(self.hook)
        share = (self.rule or float)(self.share)
        step = oracle.prox_step(state[0], share * helper.SCALE / oracle.M)
        state[:] = step.y, k + 1
        return step
"""


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def restart(monkeypatch):
    """restart(*modules) is as if Python began anew, at a fraction of the cost."""

    def restart(*modules):
        for name in ("own_solver", "helper", *modules):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        monkeypatch.setattr("experiments.store.sources.PROCESS_BEGAN", time.time())
        time.sleep(0.02)  # a file's time of change is coarser than the clock
        clear_code_caches()

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return restart


@pytest.fixture
def record():
    """A converged run, to be varied with `dataclasses.replace`."""
    return Store(Path(__file__).parent / "format_1").records()[0]


@pytest.fixture
def runs(record):
    def make(**counts):
        """A negative count stands for a capped run."""
        return {
            solver: replace(
                record,
                solver=solver,
                trace=trace_of(record),
                status="converged" if count > 0 else "time_limit",
                iterations=abs(count),
                prox_evals=abs(count),
                cpu_seconds=abs(count) / 10,
            )
            for solver, count in counts.items()
        }

    return make


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """A --config-dir with the solver `mine`, whose module imports `helper`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    folder = Path("mine")
    for group in ("solver", "table"):
        (folder / group).mkdir(parents=True)
    (folder / "own_solver.py").write_text(SOLVER)
    (folder / "helper.py").write_text("SCALE = 1.0\n")
    (folder / "solver/mine.yaml").write_text("_target_: own_solver.Mine\nshare: 1.0\nhook: ''\n")
    yield folder
    for name in ("own_solver", "helper"):
        sys.modules.pop(name, None)


@pytest.fixture
def typed(mine):
    """Like `cli`, but in a process of its own, and with that --config-dir."""

    def run(*arguments):
        command = [sys.executable, ROOT / "run.py", "--config-dir", mine, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        return done.returncode, done.stdout, done.stderr

    return run
