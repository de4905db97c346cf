"""Figures that a separate, plain implementation or the papers' authors obtained."""

import pytest

from experiments.plan.job_config import compose_job
from solvers.core.driver import solve


def run(problem, solver, *overrides):
    job = compose_job(problem, solver, overrides)
    return solve(job.problem(), job.method(), job.stop())


@pytest.mark.parametrize(
    ("solver", "iterations"),
    {"ag": 46, "nm": 80, "up": 9, "nc": 33, "ad": 12, "act": 24, "ac": 9}.items(),
)
def test_first_row_of_table_1(solver, iterations):
    result = run("qp", solver)
    assert result.iterations == iterations
    assert result.objective == pytest.approx(-205810.5, abs=0.05)


@pytest.mark.parametrize(
    ("solver", "largest", "average", "good"),
    [("ac", 1.88e5, 3.04e4, 88), ("act", 8.38e5, 1.53e5, 95)],
)
def test_first_row_of_table_2(solver, largest, average, good):
    statistics = run("qp", solver).statistics
    assert (statistics.maximum, statistics.average) == pytest.approx((largest, average), rel=0.005)
    assert statistics.good_percent == pytest.approx(good, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "density", "solver", "iterations", "objective"),
    [
        (400, 0.005, "ac", 132, -4411.82),
        (800, 0.001, "ac", 8, 1020.091),
        (800, 0.001, "ad", 24, 1020.091),
    ],
)
def test_larger_quadratic_programs(n, density, solver, iterations, objective):
    result = run("qp", solver, f"problem.n={n}", f"problem.density={density}", "problem.m=1e5")
    assert result.iterations == pytest.approx(iterations, abs=1)
    assert result.objective == pytest.approx(objective, rel=1e-6)


def test_qsdp_ends_at_the_authors_value_with_the_published_count_for_up():
    result = run("qsdp", "up", "problem.M=3125", "problem.m=625")
    assert result.objective == pytest.approx(-38.707656, abs=1e-6)
    assert result.counts.prox == pytest.approx(3364, rel=0.002)


@pytest.mark.parametrize(("solver", "prox_evals"), [("ad", 724), ("pgd", 4059)])
def test_first_qsdp_row(solver, prox_evals):
    assert run("qsdp", solver).counts.prox == pytest.approx(prox_evals, rel=0.01)


@pytest.mark.network
def test_nmf_on_the_faces(real_data):
    result = run("nmf", "ac")
    assert result.iterations == pytest.approx(53, abs=1)
    assert result.objective == pytest.approx(2.797e9, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("M", "m", "ad", "apd", "apd_share"),
    [(125, 5, 2133, 1664, 0.4), (3125, 125, 13880, 4921, 0.02), (3125, 625, 2223, 643, 0.4)],
)
def test_table_5_1_as_released(M, m, ad, apd, apd_share):
    """Rounding decides where apd's last subproblem ends on the first and the last row."""
    row = f"problem.M={M}", f"problem.m={m}"
    assert run("qsdp", "ad_released", *row).counts.prox == pytest.approx(ad, rel=0.01)
    result = run("qsdp", "apd_released", *row)
    assert result.counts.prox + result.iterations == pytest.approx(apd, rel=apd_share)


@pytest.mark.slow
@pytest.mark.parametrize(("m", "iterations"), [("1e6", 10), ("1e5", 56)])
def test_table_3_as_released(m, iterations):
    result = run("qp", "up_released", "problem.n=400", "problem.density=0.005", f"problem.m={m}")
    assert result.iterations == pytest.approx(iterations, rel=0.35)


def test_pgd_with_its_step_held_cycles_through_the_authors_objective():
    ends = [
        run("qsdp", "pgd", "solver.increase=1", f"stop.max_iterations={limit}")
        for limit in (99, 100, 101)
    ]
    assert ends[0].x == pytest.approx(ends[2].x, abs=1e-9)
    assert ends[2].objective == pytest.approx(48.0031, abs=1e-4)
    assert ends[1].objective < 1
