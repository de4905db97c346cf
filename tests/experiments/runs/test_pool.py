"""The workers of `compare(jobs=2)` have the caller's problem and solver, and end with it."""

import importlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from acgbench import InputError, compare, load, outside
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
def own(elsewhere, tmp_path, monkeypatch, restart):
    Path("own.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    restart("own")
    yield importlib.import_module("own")
    del sys.modules["own"]


@pytest.mark.parametrize(
    ("name", "value", "kind"), [("PRECISION", np.float32, "problem"), ("SIZE", 0.2, "solver")]
)
def test_a_worker_that_lacks_what_was_set_by_hand_stops_the_study(own, name, value, kind):
    setattr(own, name, value)
    with pytest.raises(InputError, match=f"with jobs > 1, a worker's {kind}"):
        compare(own.problem, [own.Descent()], jobs=2)


def test_a_worker_that_dies_is_one_run_with_an_error(own, capfd):
    def killed(task):
        os.kill(os.getpid(), signal.SIGKILL)

    def exits(task):
        sys.exit(0)

    solvers = [own.Descent(), outside(killed), outside(exits), "fista"]
    with pytest.warns(RuntimeWarning) as caught:
        study = compare(own.problem, solvers, jobs=2, repeat=1, results_dir="r")
    for runs in (study.runs, load("r").runs):
        assert runs.status.tolist() == ["converged", "error", "error", "converged"]
        assert "was killed" in runs.message[1] and "SystemExit" in runs.message[2]
        assert runs.repeats[[0, 3]].tolist() == [1, 1]
    assert len(caught) == 2 and "Warning" not in capfd.readouterr().err
    assert not list(Path("r/.work/locks").iterdir())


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
def test_workers_end_when_their_caller_is_killed(own, tmp_path):
    solvers = "[own.Descent(sleep=600), own.Descent(sleep=601)]"
    code = f"import acgbench, own; acgbench.compare(own.problem, {solvers}, jobs=2)"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen([sys.executable, "-B", "-c", code], env=environment) as caller:
        have_begun = wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        caller.kill()
    workers = [int(path.stem) for path in tmp_path.glob("*.pid")]
    have_ended = wait_until(lambda: not any(map(is_running, workers)))
    for worker in filter(is_running, workers):
        os.kill(worker, signal.SIGKILL)
    assert have_begun and have_ended
