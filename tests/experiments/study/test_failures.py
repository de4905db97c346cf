"""Runs that raise, and solvers that can't take a problem."""

import warnings

import numpy as np
import pandas as pd
import pytest
from small_problems import descent, fragile, lasso, mcp

import acgbench
from acgbench import InputError, compare, outside

pytestmark = pytest.mark.usefixtures("elsewhere")

SIZES = {"problem.n": [4, 5, 6, 7]}


def last_shares(axes):
    return {line.get_label(): line.get_ydata()[-1] for line in axes.get_lines()}


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_an_error_is_a_status_and_a_warning_and_the_study_goes_on(jobs):
    solvers = {"fista": "fista", "Mine": outside(fragile)}
    with pytest.warns(RuntimeWarning) as caught:
        study = compare(lasso, solvers, vary=SIZES, jobs=jobs, results_dir="r")
    (warning,) = caught
    for part in ("Mine on lasso n=5", "LinAlgError", "small_problems.py", "np.linalg.inv("):
        assert part in str(warning.message)
    assert warning.filename == __file__
    for each in (study, acgbench.load("r")):
        (failed,) = each.runs.query("status != 'converged'").itertuples()
        assert (failed.status, failed.row, failed.label) == ("error", "lasso n=5", "Mine")
        assert np.isnan(failed.iterations) and "Singular matrix" in failed.message
        assert last_shares(each.profile()) == {"fista": 1, "Mine": 0.75}
        assert last_shares(each.profile("seconds", "data", tau=0.1))["Mine"] == 0.75
        assert len(each.plot().get_lines()) == 7 and "†" in repr(each)
    assert (pd.read_csv("r/runs.csv").status == "error").sum() == 1


def test_a_stored_error_is_tried_again(monkeypatch):
    def run():
        with warnings.catch_warnings(action="ignore"):
            options = {"settings": {"problem.n": 5}, "results_dir": "r"}
            return compare(lasso, ["fista", outside(fragile)], **options).runs.status.tolist()

    assert run() == run() == ["converged", "error"]
    assert (pd.read_csv("r/runs.csv").status == "error").sum() == 1
    monkeypatch.setattr(np.linalg, "inv", np.copy)
    assert run() == acgbench.load("r").runs.status.tolist() == ["converged", "converged"]


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_exception_comes_through_on_request_or_if_no_run_is_left(jobs):
    with pytest.raises(np.linalg.LinAlgError):
        compare(lasso, ["fista", outside(fragile)], vary=SIZES, errors="raise", jobs=jobs)
    with pytest.raises(np.linalg.LinAlgError), warnings.catch_warnings(action="error"):
        compare(lasso, [outside(fragile), "lbfgsb"], settings={"problem.n": 5})


@pytest.mark.slow
def test_an_error_that_cannot_be_pickled_comes_back_from_a_worker():
    class Awkward(Exception):
        def __init__(self, one, two):
            super().__init__(f"{one} and {two}")

    def awkward(task):
        raise Awkward("this", "that")

    with pytest.warns(RuntimeWarning, match="Awkward: this and that"):
        assert compare(lasso, ["fista", outside(awkward)], jobs=2).runs.status[1] == "error"


def test_a_solver_that_cannot_take_a_problem_is_skipped_with_the_reason():
    with pytest.warns(RuntimeWarning, match="fista on mcp seed=0.*needs a convex h") as caught:
        study = compare([lasso, mcp], ["fista", "pgd"], vary={"problem.seed": [0, 1]})
    assert len(caught) == 1
    skipped = study.runs.query("status == 'skipped'")
    assert skipped.row.tolist() == ["mcp seed=0", "mcp seed=1"]
    assert skipped.message.str.contains("convex h").all()
    assert np.isnan(study.summary().loc["mcp", "fista"]) and "n/a" in study.summary().to_latex()
    assert last_shares(study.profile()) == {"fista (2 of 4 rows)": 0.5, "pgd": 1}
    with pytest.raises(InputError, match="needs a convex h"):
        compare(mcp, ["fista", "ac"])


def test_a_solver_that_returns_at_once_has_not_solved_its_row():
    def small_only(task):
        if task.x0.size <= 5:
            descent(task)

    study = compare(lasso, ["fista", outside(small_only)], vary=SIZES)
    for cost in ("iterations", "prox_evals", "grad_evals", "seconds"):
        assert last_shares(study.profile(cost))["small_only"] == 0.5


def test_an_interrupted_study_keeps_the_labels_of_its_runs(capsys):
    def interrupted(task):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compare({"L": lasso}, {"First": "fista", "Second": outside(interrupted)}, results_dir="r")
    assert acgbench.load("r").runs[["row", "label"]].values.tolist() == [["L", "First"]]
    assert "the same call with reuse=True" in capsys.readouterr().err
