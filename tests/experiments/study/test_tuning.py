"""Tuning on some seeds and testing on others, random solvers, and costs that a solver states."""

from dataclasses import dataclass

import numpy as np
import pytest

import acgbench

pytestmark = pytest.mark.usefixtures("elsewhere")

SMALL = "qsdp n=6 l=3"


def bowl(seed=0):
    """From a step of share/M, the distance to the answer falls by 1 - share in each iteration."""
    answer = 1.0 + seed

    def fun(x):
        return (x - answer) @ (x - answer) / 2, x - answer

    return acgbench.Composite(fun, [0.0], jac=True, M=1.0, optimum=0.0)


@dataclass(frozen=True)
class Descent(acgbench.Method):
    share: float = 0.5
    seed: int = 0  # a larger one is luckier

    def start(self, oracle, z0):
        return [z0]

    def step(self, oracle, state):
        step = oracle.prox_step(state[0], (self.share + self.seed / 10) / oracle.M)
        state[0] = step.y
        return step


def sampling(task, share=0.5, batch=5):
    """It pays `batch` passes for a step, of which the harness sees one."""
    x, passes = task.x0, 0
    while True:
        x = task.prox(x - share * task.gradient(x), share)
        passes += batch
        task.report(x, passes=passes)


def test_best_takes_each_solvers_least_median_and_goes_into_compare():
    vary = {"solver.share": [0.1, 0.9, 0.5], "solver.decrease": [1, 1.5], "problem.seed": range(3)}
    tuning = acgbench.compare(bowl, {"Ours": Descent(), "FISTA": "fista restart=false"}, vary=vary)
    medians = tuning.summary("grad_evals", tau=1e-6).iloc[0]
    decrease = medians.filter(like="FISTA").idxmin().partition(" ")[2]
    best = tuning.best("grad_evals", tau=1e-6)
    assert best == {"Ours": Descent(0.9), "FISTA": f"fista restart=false {decrease}"}
    fresh = acgbench.compare(bowl, best, vary={"problem.seed": range(3, 5)})
    assert list(fresh.summary()) == ["Ours", "FISTA"]
    assert tuning.select("Ours", seeds=[0, 1]).best("iterations") == {"Ours": Descent(0.9)}


def test_best_keeps_every_digit_and_the_shared_settings():
    shared = {"solver.gamma": 1e-3}
    tuning = acgbench.compare(SMALL, ["ac"], vary={"solver.alpha": [1 / 3]}, settings=shared)
    assert tuning.best() == {"ac": f"ac gamma=0.001 alpha={1 / 3!r}"}


def test_a_setting_that_fails_on_a_seed_loses_to_a_slower_one():
    def fragile(task, share=0.5):
        x = task.x0
        while share < 0.8 or task.gradient(task.x0) > -2:
            x = task.prox(x - share * task.gradient(x), share)
            task.report(x)

    vary = {"solver.share": [0.5, 0.9], "problem.seed": [0, 1]}
    best = acgbench.compare(bowl, [acgbench.outside(fragile)], vary=vary).best("iterations")
    assert best["fragile"].parameters == {"share": 0.5}


def test_a_solver_that_solves_nothing_is_kept_with_a_warning():
    vary, few = {"solver.share": [0.01, 0.1]}, {"stop.max_iterations": 3}
    tuning = acgbench.compare(bowl, [Descent()], vary=vary, settings=few)
    with pytest.warns(RuntimeWarning, match="no setting of descent") as caught:
        assert tuning.best() == {"descent": Descent(0.1)}
    assert caught[0].filename == __file__


def test_best_works_on_a_folder_and_refuses_what_has_no_best():
    vary = {"solver.restart": [False, True]}
    study = acgbench.compare(SMALL, ["fista"], vary=vary, results_dir="runs")
    assert acgbench.load("runs").best()["fista"].restart == ("true" in study.best()["fista"])
    with pytest.raises(acgbench.InputError, match="residual has no best value"):
        study.best("residual")


def test_select_takes_a_part_of_the_seeds():
    study = acgbench.compare(bowl, [Descent()], vary={"problem.seed": range(4)})
    assert study.select(seeds=range(1, 3)).runs.seed.tolist() == [1, 2]
    assert study.select(seeds=3).runs.seed.tolist() == [3]
    with pytest.raises(acgbench.InputError, match="seed"):
        study.select(seeds=[7])


def test_plot_draws_the_cost_of_an_accuracy_against_a_setting():
    study = acgbench.compare(bowl, [Descent()], vary={"solver.share": [0.5, 0.9]})
    line = study.plot("solver.share", "iterations", tau=2e-4).get_lines()[0]
    assert list(line.get_ydata()) == [7, 2]  # the gap falls by (1 - share)² in each
    with pytest.raises(acgbench.InputError, match="tau needs a setting"):
        study.plot("iteration", "gap", tau=0.1)


@pytest.mark.parametrize("way", ["vary", "list", "load", "sum"])
def test_a_solvers_seeds_are_replicates(way):
    if way == "list":
        study = acgbench.compare(bowl, [*(Descent(seed=seed) for seed in range(3)), "pgd"])
    else:
        vary = {"solver.seed": range(3)}
        study = acgbench.compare(bowl, [Descent(), "pgd"], vary=vary, results_dir="runs")
    if way == "load":
        study = acgbench.load("runs")
    if way == "sum":
        study = study.select(seeds=0) + study
    summary = study.summary("iterations", tau=2e-4)
    assert summary.shape == (1, 2) and summary.descent.item() == 5  # of 7, 5 and 4
    assert "5 (4 to 7)" in summary.to_markdown()
    assert study.select(seeds=2).summary("iterations", tau=2e-4).descent.item() == 4


def test_best_does_not_pick_a_lucky_seed():
    vary = {"solver.seed": [1, 2, 3], "solver.share": [0.2, 0.5]}
    assert acgbench.compare(bowl, [Descent()], vary=vary).best() == {"descent": Descent(0.5)}


def test_a_noted_cost_is_taken_at_the_accuracy_and_ranked():
    solvers = {
        "small batch": acgbench.outside(sampling, share=0.5, batch=2),
        "large batch": acgbench.outside(sampling, share=0.9, batch=5),
        "descent": Descent(),
    }
    study = acgbench.compare(bowl, solvers)
    passes = study.summary("passes", tau=2e-4)
    assert passes.iloc[0].tolist()[:2] == [14, 10] and np.isnan(passes.descent.item())
    assert "**10**" in passes.to_markdown()
    profiles = study.profile("passes", tau=2e-4).get_lines()
    assert [line.get_ydata()[0] for line in profiles[:2]] == [0, 1]
    assert not any(profiles[2].get_ydata())


def test_best_goes_by_a_noted_cost():
    vary = {"solver.batch": [9, 2, 4]}
    study = acgbench.compare(bowl, [acgbench.outside(sampling)], vary=vary)
    assert study.best("passes", tau=1e-2)["sampling"].parameters == {"batch": 2}
    with pytest.raises(acgbench.InputError, match="has no grad_evals"):
        study.best("grad_evals")


def test_a_solver_that_states_its_cost_has_unknown_counts():
    study = acgbench.compare(bowl, [acgbench.outside(sampling, share=0.9), Descent()])
    counts = study.summary(["grad_evals", "prox_evals", "iterations"]).iloc[0]
    assert counts.isna().tolist() == [True, False, True, False, False, False]
    assert "states its own cost: sampling" in study.summary("grad_evals").to_markdown()


@pytest.mark.parametrize(
    "note", [lambda k: 1 / k, lambda k: k // 5, lambda k: 3.0, lambda k: k - 1, np.sin]
)
def test_other_notes_leave_the_counts_alone(note):
    def noting(task):
        x = task.x0
        for k in range(1, 100):
            x = task.prox(x - 0.5 * task.gradient(x), 0.5)
            task.report(x, noted=note(k))

    rising = {"size": lambda x: x[0]}
    watched = acgbench.Composite(lambda x: (x @ (x / 2 - 1), x - 1), [0.0], jac=True, watch=rising)
    runs = acgbench.compare(watched, [acgbench.outside(noting)]).runs
    assert runs.prox_evals.item() == runs.iterations.item()


def test_a_note_that_falls_is_no_cost_for_a_profile():
    study = acgbench.compare(bowl, [acgbench.outside(sampling, batch=-1)])
    with pytest.raises(acgbench.InputError, match="passes"):
        study.profile("passes")
