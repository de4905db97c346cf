"""The workers of `compare(jobs=2)` have the caller's problem and solver, and end with it."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from experiments.store.paths import ROOT

pytestmark = pytest.mark.slow

MODULE = """
import dataclasses, os, pathlib, time
import numpy as np
import acgbench

PRECISION, SIZE = np.float64, 0.1

def fun(x):
    x = x.astype(PRECISION)
    return float((x - 0.3) @ (x - 0.3)), 2 * (x - 0.3)

def problem():
    return acgbench.Composite(fun, np.full(3, 0.7), jac=True)

@dataclasses.dataclass(frozen=True)
class Descent(acgbench.Method):
    sleep: float = 0.0

    def start(self, oracle, z0):
        if self.sleep:
            pathlib.Path(f"{os.getpid()}.pid").touch()
            time.sleep(self.sleep)
        return [z0]

    def step(self, oracle, state):
        step = oracle.prox_step(state[0], SIZE)
        state[0] = step.y
        return step
"""


@pytest.fixture
def begin(tmp_path):
    (tmp_path / "own.py").write_text(MODULE)

    def begin(code):
        return subprocess.Popen(
            [sys.executable, "-B", "-c", f"import acgbench, own, numpy\n{code}"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            stderr=subprocess.PIPE,
            text=True,
        )

    return begin


COMPARE = "acgbench.compare(own.problem, [own.Descent(), 'fista'], jobs=2)"


def test_workers_leave_no_warning(begin):
    caller = begin(COMPARE)
    assert "Warning" not in caller.communicate()[1] and caller.returncode == 0


@pytest.mark.parametrize(
    ("by_hand", "kind"), [("PRECISION = numpy.float32", "problem"), ("SIZE = 0.2", "solver")]
)
def test_a_worker_that_lacks_what_was_set_by_hand_stops_the_study(begin, by_hand, kind):
    said = begin(f"own.{by_hand}\n{COMPARE}").communicate()[1]
    assert f"InputError: with jobs > 1, a worker's {kind}" in said


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.1)
    return condition()


@pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")
def test_workers_end_when_their_caller_is_killed(begin, tmp_path):
    solvers = "[own.Descent(sleep=600), own.Descent(sleep=601)]"
    with begin(f"acgbench.compare(own.problem, {solvers}, jobs=2)") as caller:
        have_begun = wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        caller.kill()
    workers = [int(path.stem) for path in tmp_path.glob("*.pid")]
    have_ended = wait_until(lambda: not any(map(is_running, workers)))
    for worker in filter(is_running, workers):
        os.kill(worker, signal.SIGKILL)
    assert have_begun and have_ended
