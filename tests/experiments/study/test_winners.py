"""The winner is the better method: not the luckier, the colder, or the one that works unseen."""

import random
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from small_problems import descent, drawn, lasso, least_squares

import acgbench
from acgbench import Composite, Method, compare, load, outside, prox
from experiments.report.ranking import works_elsewhere
from experiments.store.folder import Store
from experiments.store.paths import ROOT
from solvers.core import clock

pytestmark = pytest.mark.usefixtures("elsewhere")


def bold(summary):
    """The labels that a summary of one row and one metric sets in bold."""
    row = [line for line in summary.to_markdown().splitlines() if line.startswith("|")][-1]
    cells = row.split("|")[2:-1]
    return [label for label, cell in zip(summary.columns, cells, strict=True) if "**" in cell]


def two_wells(start=2.0, offset=0.0, scale=1.0):
    """Before it is scaled and shifted, about 0.30 near x = 1, and -0.31 near x = -1."""

    def fun(x):
        value, slope = (x[0] ** 2 - 1) ** 2 + 0.3 * x[0], 4 * x * (x**2 - 1) + 0.3
        return scale * value + offset, scale * slope

    return Composite(fun, [start], jac=True, data=scale)


def from_point(task, first, size):
    x = np.array([first])
    while True:
        x = task.prox(x - size / task.data * task.gradient(x), size / task.data)
        task.report(x)


WELLS = {
    "poor": outside(from_point, first=1.0, size=0.1),
    "good": outside(from_point, first=-1.0, size=0.01),
}


@pytest.mark.parametrize("problem", [{}, {"start": 300.0}, {"offset": 1e6}, {"scale": 1e-9}])
def test_the_quickest_way_to_a_poor_point_does_not_win(problem):
    settings = {f"problem.{name}": value for name, value in problem.items()}
    study = compare(two_wells, WELLS, settings=settings, results_dir="r")
    for each in (study, load("r"), study.select("poor") + study.select("good")):
        summary = each.summary("grad_evals")
        assert summary.poor.item() < summary.good.item() and bold(summary) == ["good"]
        assert "↑ Converged to a clearly worse point" in summary.to_markdown()
        assert r"$\uparrow$" in summary.to_latex() and "**" not in repr(each).split("↑")[0]
        shares = {line.get_label(): line.get_ydata().max() for line in each.profile().get_lines()}
        assert shares == {"poor↑": 0, "good": 1}
    assert not study.select("poor").runs.ended_higher.any()


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("seed", range(3))
def test_no_run_on_a_convex_problem_is_marked(tol, seed):
    A, b = drawn(6, seed)

    def separable(x):
        margins = np.sign(A[:, 0]) * (A @ x)
        return np.logaddexp(0, -margins).mean(), -A.T @ (
            np.sign(A[:, 0]) / (1 + np.exp(margins))
        ) / 18

    problems = {
        "lasso": least_squares(A, b),
        "exact fit": least_squares(A * np.geomspace(1, 0.1, 6), A[:, 0], prox.Orthant()),
        "flat": Composite(lambda x: ((x**4).sum(), 4 * x**3), b[:3], jac=True),
        "no minimum": Composite(separable, np.zeros(6), jac=True),
    }
    settings = {"stop.tol": tol, "stop.max_iterations": 2000}
    runs = compare(problems, ["auto", "fista", "pgd", "panoc"], settings=settings).runs
    assert runs.query("ended_higher")[["row", "label"]].values.tolist() == []


def test_a_papers_table_keeps_the_papers_convention():
    table = acgbench.table("12")
    assert not table.select(problems="M=4.4").runs.ended_higher.any()
    assert (table + table).runs.ended_higher.any()


def test_a_sweep_does_not_name_the_setting_that_finds_the_poor_point(cli, mine):
    (mine / "problem").mkdir()
    (mine / "problem/wells.yaml").write_text("_target_: test_winners.two_wells")
    run = "run: {_target_: test_winners.from_point, _partial_: true}"
    (mine / "solver/well.yaml").write_text(f"_target_: solvers.outside\n{run}\nfirst: 0\nsize: 0.1")
    sweep = "-m", "problem=wells", "solver=well", "solver.first=0.96,-0.5", "cost=iterations"
    out = cli("--config-dir", mine, *sweep)[1]
    poor, good = pd.read_csv("results/runs.csv").iterations
    assert poor < good and "1 of them to a worse point): solver.first=-0.5" in out


@dataclass(frozen=True)
class Inertial(Method):
    """Asks for one gradient in each step, whatever its momentum."""

    momentum: float = 0.0
    checks: bool = False

    def start(self, oracle, z0):
        return [z0, z0]

    def step(self, oracle, state):
        step = oracle.prox_step(oracle.blend(*state, -self.momentum), 1 / oracle.M)
        if self.checks:
            oracle.must_retreat(step, 0.0, accepted=True)
        state[:] = step.y, state[0]
        return step


class Curious(Inertial):
    """Steers by its certificates, and so needs them."""

    def step(self, oracle, state):
        step = super().step(oracle, state)
        oracle.residual(step)
        return step


def inertial(task):
    x = before = task.x0
    while True:
        u = x + 0.4 * (x - before)
        before, x = x, task.prox(u - task.gradient(u) / task.M, 1 / task.M)
        task.report(x)


def test_the_cost_of_an_accuracy_leaves_out_our_certificates(monkeypatch):
    now, (A, b) = [0.0], drawn(8, 0)
    for name in ("perf_counter", "process_time"):
        monkeypatch.setattr(clock, name, lambda: now[0])

    def jac(x):
        now[0] += 1
        return A.T @ (A @ x - b)

    M = np.linalg.norm(A, 2) ** 2
    problem = Composite(lambda x: (A @ x - b) @ (A @ x - b) / 2, np.zeros(8), jac=jac, M=M)
    solvers = {"plain": Inertial(), "inertial": Inertial(0.4), "checks": Inertial(0.4, True)}
    study = compare(problem, solvers | {"outside": outside(inertial), "own": Curious(0.4, True)})
    costs = study.summary(["iterations", "grad_evals", "seconds"], tau=1e-6).iloc[0]
    steps, gradients = costs["iterations"], costs["grad_evals"]
    assert gradients.drop("own").equals(steps.drop("own")) and gradients.own == 2 * steps.own
    # The gradient at the start is off the clock.
    assert costs["seconds"].tolist() == pytest.approx((gradients - 1).tolist(), rel=2e-3)
    assert study.summary("grad_evals").inertial.item() > 1.9 * study.runs.iterations[1]


def test_a_row_with_an_older_run_pays_for_its_certificates_and_says_so():
    shutil.copytree(Path(__file__).parents[1] / "format_5", "old")
    new = compare("qsdp n=4 l=2", ["ac"], settings={"stop.tol": 1e-3})
    alone, mixed = (each.summary("grad_evals", tau=1e-3) for each in (new, load("old") + new))
    assert alone.ac.item() < mixed.ac["Tiny"]
    assert "can't tell that apart: Tiny" in mixed.to_markdown()
    assert "can't tell" not in alone.to_markdown()


@pytest.mark.parametrize("method", ["ad", "fista", "auto", "ac"])
def test_a_call_that_gives_both_counts_as_a_gradient(method):
    problem = lasso(8)

    def counts(iterations):
        before = problem.calls.gradient
        stop = acgbench.Stop(max_iterations=iterations, rule="paper", tol=1e-14)
        return acgbench.solve(
            problem, method, stop
        ).counts.gradient, problem.calls.gradient - before

    (first, first_calls), (later, later_calls) = counts(3), counts(12)
    assert later - first == later_calls - first_calls > 0  # the checks of the start apart


GENERATOR = np.random.default_rng()


@dataclass(frozen=True)
class Shaky(Method):
    draw: object = None

    def start(self, oracle, z0):
        return [z0]

    def step(self, oracle, state):
        share = self.draw() if self.draw else GENERATOR.random()
        step = oracle.prox_step(state[0], (0.5 + share) / oracle.M)
        state[0] = step.y
        return step


@pytest.mark.parametrize(
    "solver",
    [
        Shaky,
        lambda: Shaky(np.random.rand),
        lambda: Shaky(np.random.default_rng(1).random),
        lambda: Shaky(np.random.RandomState(1).rand),
        lambda: Shaky(lambda own=random.Random(1): own.random()),  # noqa: B008
    ],
)
def test_the_warm_up_is_the_default_and_changes_no_result(solver):
    def objectives(**settings):
        np.random.seed(0)
        GENERATOR.bit_generator.state = np.random.default_rng(0).bit_generator.state
        study = compare(lasso, [solver()], settings=settings, results_dir="r")
        return study.traces.objective.tolist()

    assert objectives() == objectives(warm_up=False)
    compare("qsdp n=4 l=2", ["ac"], results_dir="r")
    assert [run.config["warm_up"] for run in Store("r").records()] == [True, False, False]


@pytest.mark.slow
def test_a_library_that_is_imported_late_is_held_to_threads_and_then_set_free():
    code = """
import os, threadpoolctl
from acgbench import compare, outside
def threads():
    return {pool["filepath"]: pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
def rival(task):
    import sklearn.cluster
    print(len(threads()) > len(before), max(threads().values()))
before = threads()
compare("qsdp n=4 l=2", [outside(rival)], settings={"warm_up": False})
print(set(threads().values()) == {max(before.values())}, os.environ.get("OMP_NUM_THREADS"))
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env={}, capture_output=True, text=True
    )
    assert done.stdout == "True 1\nTrue None\n"


def test_work_in_another_process_does_not_win_on_time():
    def busy(task):
        began = time.process_time()
        while time.process_time() - began < 0.02:
            pass
        descent(task)

    def waits(task):
        time.sleep(0.4)  # as for a pool or a GPU
        descent(task)

    study = compare(lasso, [outside(busy), outside(waits)], settings={"warm_up": False}, repeat=1)
    for tau in (None, 1e-3):
        times = study.summary("seconds", tau=tau)
        assert times.waits.item() > 0.39 and "◇ Wall time" in times.to_markdown()
    assert all(line.get_label().endswith("◇") for line in study.profile("seconds").get_lines())
    assert "◇" not in repr(study.select("busy")) + study.summary("grad_evals").to_markdown()


def test_waiting_for_a_free_core_is_no_work_elsewhere(record):
    compare(lasso, ["fista"], results_dir="r")
    (own,) = Store("r").records()
    slow = {"seconds": 13.0, "cpu_seconds": 1.0}
    assert works_elsewhere(replace(own, **slow))
    assert not works_elsewhere(replace(own, **slow, queued_seconds=11.5))
    assert not works_elsewhere(replace(record, **slow))  # built-in code has no pool


@pytest.mark.slow
@pytest.mark.parametrize(
    "seeds", ["problem.seed=1,2,3", "+hydra.sweeper.params={problem.seed:'range(1,4)'}"]
)
def test_a_tuner_scores_each_trial_over_all_seeds(cli, seeds):
    tuner = "-m", "hydra/sweeper=optuna", "hydra/sweeper/sampler=grid", "cost=iterations"
    code, out, _ = cli(
        *tuner, "problem=qsdp", "problem.n=4", "problem.l=2", "solver.alpha=0.2,1.0", seeds
    )
    runs = pd.read_csv("results/runs.csv").groupby("solver.alpha")
    assert code == 0 and runs.seed.agg(sorted).tolist() == [[1, 2, 3]] * 2
    medians = runs.iterations.median()
    assert f"solver.alpha={medians.idxmin()}, with iterations {medians.min():g} (the median" in out
    (summary,) = Path("results").rglob("optimization_results.yaml")
    assert (
        f"best_value: {medians.min()}" in summary.read_text() and "seed" not in summary.read_text()
    )
