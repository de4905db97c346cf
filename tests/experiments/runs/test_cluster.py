"""Cancelled cluster jobs. submitit's local cluster stands in for Slurm."""

import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from experiments.runs.cluster import was_cancelled
from experiments.store.paths import ROOT

RUN = (
    *("-m", "--config-dir", "mine", "solver=mine", "problem=qsdp", "problem.n=6", "problem.l=3"),
    *("hydra/launcher=submitit_local", "hydra.launcher.timeout_min=5", "checkpoint_seconds=0"),
)


def checkpoints():
    return list(Path("results").glob(".work/checkpoints/*.pickle"))


@pytest.mark.parametrize(
    ("state", "cancelled"), [("CANCELLED by 1000", True), ("TIMEOUT", False), (None, False)]
)
def test_slurms_word_for_a_cancelled_job(state, cancelled):
    assert was_cancelled(SimpleNamespace(get_info=lambda: {"State": state})) == cancelled


@pytest.mark.slow
def test_a_cancelled_job_stays_cancelled_and_keeps_its_checkpoint(cli, mine, monkeypatch):
    monkeypatch.setattr("submitit.LocalJob._results_timeout_s", 0)
    monkeypatch.setattr("experiments.runs.cluster.was_cancelled", lambda job: True)
    code, out, err = cli(*RUN, 'solver.hook="k == 5 and os.kill(os.getpid(), 9)"')
    assert code == 1 and out.count("submitted 1 cluster job") == 1
    assert "cancelled, and not submitted again" in err and len(checkpoints()) == 1


@pytest.mark.slow
def test_ctrl_c_cancels_the_jobs_and_says_so(mine):
    hook = "Path('pid').write_text(str(os.getpid())), __import__('time').sleep(0.05)"
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    command = [sys.executable, ROOT / "run.py", *RUN, f'solver.hook="{hook}"', "solver.share=1e-6"]
    head = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    signal.signal(signal.SIGINT, before)
    while head.poll() is None and not checkpoints():
        time.sleep(0.05)
    head.send_signal(signal.SIGINT)
    assert "cancelled 1 cluster job" in head.communicate()[1] and head.returncode == 130
    for _ in range(30):  # a running job writes the file twenty times a second
        Path("pid").unlink(missing_ok=True)
        time.sleep(0.5)
        if not Path("pid").exists():
            break
    assert not Path("pid").exists() and checkpoints()
