"""Finished runs survive kills, races, full disks and spreadsheets; unfinished ones resume."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from acgbench import compare
from experiments.store.folder import Store
from experiments.store.paths import ROOT

TINY = ("problem=qsdp", "problem.n=6", "problem.l=3")
# Dies at the nth fsync, which is after a file's bytes are written and before it is in place.
DIES_IN_A_WRITE = """
import os, signal, sys
from experiments.cli import main
left = [int(sys.argv[1])]
def fsync(descriptor):
    left[0] -= 1
    if not left[0]:
        os.ftruncate(descriptor, 20)
        os.kill(os.getpid(), signal.SIGKILL)
os.fsync = fsync
main(sys.argv[2:])
"""


def start(*arguments):
    command = [sys.executable, ROOT / "run.py", *arguments]
    # A suite that a shell started in the background ignores SIGINT, and children inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    finally:
        signal.signal(signal.SIGINT, before)


def solvers_listed():
    return pd.read_csv("results/runs.csv").solver.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("write", "survivors"), [(1, []), (2, []), (3, ["ad"])])
def test_kill_in_the_middle_of_a_write(cli, write, survivors):
    cli("solver=ac", *TINY)
    command = [sys.executable, "-c", DIES_IN_A_WRITE, str(write), "solver=ad", *TINY]
    killed = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True
    )
    assert killed.returncode == -signal.SIGKILL
    assert solvers_listed() == ["ac"]
    assert cli("solver=auto", *TINY)[2] == ""
    assert solvers_listed() == ["ac", *survivors, "auto"]


@pytest.mark.slow
def test_two_sweeps_into_one_folder(cli):
    sweeps = [
        start("-m", f"solver={solvers}", "problem.seed=range(4)", *TINY)
        for solvers in ("ad,auto", "auto,apd")
    ]
    for sweep in sweeps:
        sweep.communicate()
    assert [sweep.returncode for sweep in sweeps] == [0, 0]
    listed = pd.read_csv("results/runs.csv")
    assert listed.solver.value_counts().to_dict() == {"auto": 8, "ad": 4, "apd": 4}
    stored = {
        record.run: (record.solver, record.iterations) for record in Store("results").records()
    }
    assert {row.run: (row.solver, row.iterations) for row in listed.itertuples()} == stored
    assert not list(Path("results").glob("runs.edited*"))


def test_a_full_disk(cli, monkeypatch):
    cli("solver=ac", *TINY)

    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_space)
        code, out, err = cli("solver=ad", *TINY, "checkpoint_seconds=0")
    assert code == 1
    assert "converged" in out  # the answer is still shown
    assert "No space left" in err.splitlines()[-1]
    assert solvers_listed() == ["ac"]
    assert not list(Path("results").rglob("*.partial"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "style",
    [{"sep": ";", "decimal": ",", "encoding": "cp1252"}, {"sep": "\t", "encoding": "utf-16"}, {}],
)
def test_an_index_that_a_spreadsheet_has_saved(cli, style):
    cli("solver=ac", *TINY)
    original = pd.read_csv("results/runs.csv")
    original.round(2).assign(note="très bien").to_csv("results/runs.csv", index=False, **style)
    edited = Path("results/runs.csv").read_bytes()
    cli("solver=ad", *TINY)
    assert solvers_listed() == ["ac", "ad"]
    assert pd.read_csv("results/runs.csv").residual[0] == original.residual[0]
    assert [path.read_bytes() for path in Path("results").glob("runs.edited-*.csv")] == [edited]


@pytest.mark.slow
def test_a_damaged_or_later_record_is_reported_and_left_alone(cli):
    cli("-m", "solver=ac,ad", *TINY)
    damaged, later = sorted(Path("results/runs").glob("*/record.json"))
    damaged.write_text("{")
    later.write_text(json.dumps(json.loads(later.read_text()) | {"format_version": 99}))
    code, _, err = cli("solver=auto", *TINY)
    assert code == 0 and str(damaged) in err and "needs a later acgbench" in err
    assert damaged.read_text() == "{"


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_an_interrupted_run_goes_on_to_the_same_point(cli, how):
    command = "solver=ag", "problem=svm", "stop.max_iterations=3000", "save_solution=true"
    victim = start(*command, "checkpoint_seconds=0.02")
    while victim.poll() is None and not list(Path("results").glob(".work/checkpoints/*.pickle")):
        time.sleep(0.005)
    victim.send_signal(how)
    said = victim.communicate()[1]
    assert "Traceback" not in said
    assert how == signal.SIGKILL or said.endswith("checkpoint_seconds=0.02 reuse=true\n")
    assert "resuming from iteration" in cli(*command)[2]
    assert "resuming" not in cli(*command)[2]

    resumed, unbroken = Store("results").records()
    assert not list(Path("results/.work/locks").iterdir())
    assert (resumed.prox_evals, resumed.grad_evals) == (unbroken.prox_evals, unbroken.grad_evals)
    points = [np.load(record.folder / "solution.npz")["x"] for record in (resumed, unbroken)]
    assert np.array_equal(*points)


def test_a_capped_run_goes_on_under_a_higher_limit(cli):
    cli(
        "solver=ag", *TINY, "stop.max_iterations=20", "checkpoint_seconds=0", "keep_checkpoint=true"
    )
    assert (
        "resuming from iteration 20"
        in cli("solver=ag", *TINY, "stop.max_iterations=30", "reuse=true")[2]
    )


def test_a_probe_that_fails_does_so_before_the_solve(cli, monkeypatch):
    def out_of_memory(job):
        raise MemoryError

    monkeypatch.setattr("experiments.runs.probe.take", out_of_memory)
    monkeypatch.setattr("experiments.runs.runner._solve", lambda *_, **__: pytest.fail("solved"))
    code, _, errors = cli("solver=ac", *TINY)
    assert code == 1
    assert "out of memory" in errors


@pytest.mark.parametrize("where", ["os.fsync", "solvers.ad.AD.step"])
def test_a_full_disk_stops_a_study_and_is_no_error_of_the_solver(elsewhere, monkeypatch, where):
    compare("qsdp n=6 l=3", ["ac"], results_dir="r")
    calls = []

    def no_space(*_):
        calls.append(1)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(where, no_space)
    with pytest.raises(OSError, match=r"No space left.*/r"):
        compare("qsdp n=6 l=3", ["ad", "ad theta=2"], results_dir="r")
    assert len(calls) == 1 and [run.solver for run in Store("r").records()] == ["ac"]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_named(cli, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    status, _, err = cli("-m", "solver=ac,ad", *TINY, "results_dir=shared")
    (line,) = err.splitlines()
    assert status == 1 and "shared" in line and "has no locks" in line
    assert Store("shared").is_empty()


def test_a_users_own_runs_csv_is_not_replaced(cli):
    Path("results").mkdir()
    Path("results/runs.csv").write_text("my,own\n1,2\n")
    code, _, err = cli(*TINY)
    assert code == 2 and "runs.csv was not written by acgbench" in err
    assert [path.read_text() for path in Path("results").iterdir()] == ["my,own\n1,2\n"]
