"""Outside solvers in a study: unknown counts, and the warm-up."""

import pandas as pd
import pytest
from small_problems import descent, drawn, lasso, least_squares, own_oracles, with_data

import acgbench
from acgbench import InputError, compare, outside

pytestmark = pytest.mark.usefixtures("elsewhere")


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_an_unknown_count_is_empty_and_its_time_is_still_compared():
    solvers = {"F": "fista", "Own": outside(own_oracles)}
    made = compare(with_data, solvers, vary={"problem.seed": [0, 1]}, results_dir="r")
    assert pd.read_csv("r/runs.csv").grad_evals.isna().tolist() == [False, True] * 2
    for study in (made, acgbench.load("r")):
        for tau in (None, 1e-3):
            costs = study.summary(["grad_evals", "prox_evals", "iterations", "seconds"], tau=tau)
            assert costs.xs("Own", axis=1, level=1).isna().values.tolist() == [[1, 1, 0, 0]]
            assert (
                "unknown where a solver worked outside the harness or states its own cost: Own"
                in costs.to_latex()
            )
        assert "unknown" not in study.summary("seconds").to_markdown()
        for axes in (study.profile("grad_evals"), study.plot("grad_evals")):
            assert legend(axes) == ["F", "Own (count unknown)"]
            assert len(axes.get_lines()[1].get_xdata()) == 0
        assert legend(study.profile("seconds")) == legend(study.plot("seconds")) == ["F", "Own"]
        assert study.traces.query("label == 'Own'").grad_evals.isna().all()


def test_every_solver_reads_the_data_that_the_problem_was_given():
    data, seen = drawn(4, 0), []
    spy = outside(lambda task: seen.append(task.data))
    compare(lambda: least_squares(*data, data=data), ["fista", spy])
    assert seen[0] is data


def test_a_warm_up_is_neither_timed_nor_counted(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("solvers.core.clock.process_time", lambda: now[0])

    def run(warm_up):
        cold = [True]

        def compiling(task):
            now[0] += 18 if cold and cold.pop() else 1
            descent(task)

        return compare(lasso, [outside(compiling)], settings={"warm_up": warm_up}).runs.iloc[0]

    cold, warm = run(False), run(True)
    assert (cold.cpu_seconds, warm.cpu_seconds) == pytest.approx((18, 1))
    assert cold.grad_evals == warm.grad_evals
    with pytest.raises(InputError, match="warm_up must be true or false"):
        run("yes")


def test_a_row_keeps_to_its_budget_of_gradients():
    compare(lasso, ["fista"], results_dir="r")
    study = compare(lasso, ["fista"], vary={"stop.max_grad_evals": [4, 9]}, results_dir="r")
    assert study.runs.grad_evals.tolist() == [4, 9] and set(study.runs.status) == {"grad_limit"}
    assert "gradients or time" in repr(study)
