"""The time that a command says it will take, before it solves anything."""

import pandas as pd
import pytest

from experiments.plan.job_config import compose_job
from experiments.runs.backend import Here
from experiments.runs.estimate import expected_seconds
from experiments.runs.scheduler import Scheduler
from experiments.store.paths import SHIPPED_RUNS

ROW = ["problem.mu_beta=5", "problem.theta=1.5"]  # the first of Table 12


@pytest.fixture(scope="module")
def stored():
    runs = pd.read_csv(SHIPPED_RUNS / "runs.csv", low_memory=False)
    return runs[runs.instance_key == compose_job("matrix_completion", "ag", ROW).instance_key]


def expected(solver, *settings):
    return expected_seconds(compose_job("matrix_completion", solver, [*ROW, *settings]))


def test_it_is_the_stored_runs_time_within_the_limits(stored):
    run = stored[stored.solver == "ag"].iloc[0]
    assert expected("ag") == run.cpu_seconds
    assert expected("ag", "stop.max_seconds=7") == 7
    share = 10 / run.iterations
    assert expected("ag", "stop.max_iterations=10") == pytest.approx(share * run.cpu_seconds)


def test_a_new_setting_goes_by_the_other_runs_on_its_instance(stored):
    assert expected("ac", "solver.alpha=0.123") == stored.cpu_seconds.median()
    assert expected("ac", "problem.rows=10") is None


@pytest.mark.parametrize(("limit", "is_said"), [(300, True), (59, False)])
def test_over_a_minute_is_announced_before_the_first_run(limit, is_said, monkeypatch, capsys):
    job = compose_job("matrix_completion", "ag", [*ROW, f"stop.max_seconds={limit}"])
    monkeypatch.setattr(Here, "solve", lambda *_: iter(()))
    with Scheduler(Here(), is_trusted=True) as scheduler:
        list(scheduler.run(scheduler.prepare([job.with_settings(results_dir=None)])))
    assert capsys.readouterr().err == is_said * "1 run should take about 5 minutes of CPU time\n"
