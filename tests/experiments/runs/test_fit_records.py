"""A problem's account of its fit: the line, the record, the saved arrays, and tuning by it."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments.store.folder import Store

PROBLEM = """
import numpy as np
from solvers import Fit, Point, Problem

class Centre(Problem):
    def __init__(self, at=1.0, fault=""):
        self.at, self.fault, self.start = at, fault, np.zeros(2)

    def f(self, point):
        return float(np.sum((point.x - self.at) ** 2))

    def gradient(self, point):
        return 2 * (point.x - self.at)

    def prox(self, w, step, near):
        return Point(w)

    def fit(self, x):
        score = "high" if self.fault == "text" else 1 - abs(x[0] - 2) / 10
        if self.fault == "raises":
            raise KeyError("oops")
        return Fit("score", score, baseline=0.5, higher_is_better=True)

    def companions(self, x):
        return {"names": [object()] if self.fault == "objects" else ["a", "é"]}
"""
RUN = "--config-dir", "mine", "problem=centre", "solver=auto"


@pytest.fixture(autouse=True)
def centre(mine):
    (mine / "problem").mkdir()
    (mine / "centre.py").write_text(PROBLEM, "utf-8")
    (mine / "problem/centre.yaml").write_text("_target_: centre.Centre\nat: 1.0\nfault: ''\n")
    yield
    sys.modules.pop("centre", None)


def test_the_fit_is_printed_recorded_and_saved(cli):
    code, out, _ = cli(*RUN, "save_solution=true")
    assert code == 0 and "score 0.9, against a baseline of 0.5" in out
    (row,) = pd.read_csv("results/runs.csv").itertuples()
    assert (row.fit_metric, row.fit, row.fit_baseline) == ("score", pytest.approx(0.9), 0.5)
    with np.load(Path("results/runs", row.run, "solution.npz")) as saved:
        assert saved["names"].tolist() == ["a", "é"]
    assert cli("verify", Path("results/runs", row.run), "--config-dir", "mine")[0] == 0


@pytest.mark.parametrize("fault", ["raises", "text", "objects"])
def test_a_faulty_account_does_not_lose_the_run(cli, fault):
    code, _, err = cli(*RUN, f"problem.fault={fault}", "save_solution=true")
    (record,) = Store("results").records()
    assert code == 0 and record.converged and record.fit is None and "without its fit" in err


@pytest.mark.slow
@pytest.mark.parametrize("sweeper", [(), ("hydra/sweeper=optuna", "hydra.sweeper.n_trials=8")])
def test_tuning_by_fit_finds_the_highest_score(cli, sweeper):
    seed = ["hydra.sweeper.sampler.seed=0"] if sweeper else []
    code, out, _ = cli("-m", *RUN, "problem.at=1,2,5", "cost=fit", *sweeper, *seed)
    assert code == 0 and "problem.at=2, with fit 1\n" in out


def test_tuning_by_fit_needs_a_problem_that_has_one(cli):
    code, _, err = cli("problem=qsdp", "cost=fit")
    assert code == 2 and "reports no fit" in err and not Path("results/runs").exists()


@pytest.mark.slow
def test_a_table_sets_the_best_fit_in_bold(cli, mine):
    (mine / "table/a.yaml").write_text(
        "problem: centre\nsolvers: [auto, auto problem.at=2]\nmetrics: [fit]"
    )
    assert cli("tables", "a", "--config-dir", "mine", "hydra/launcher=basic")[0] == 0
    text = Path("results/own/tables/table_a.md").read_text("utf-8")
    assert "**1.000**" in text and " 0.9000 " in text
