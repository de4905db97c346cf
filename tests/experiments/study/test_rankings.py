"""Who is set in bold and who leads a profile, held to plain computations in pandas."""

import warnings

import numpy as np
import pytest
from small_problems import descent, drawn, lasso, mcp, stiff

import acgbench
from acgbench import Composite, Fit, InputError, compare, outside

pytestmark = pytest.mark.usefixtures("elsewhere")


def bold(summary):
    """The labels in bold, by row."""
    lines = [line for line in summary.to_markdown().splitlines() if line.startswith("|")]
    cells = [line.split("|")[2:-1] for line in lines[2:]]
    return {
        row: {label for label, cell in zip(summary.columns, line, strict=True) if "**" in cell}
        for row, line in zip(summary.index, cells, strict=True)
    }


def test_bold_goes_to_those_that_converged_most_often():
    solvers = {"quick": "fista stop.max_iterations=45", "steady": "pgd"}
    summary = compare(stiff, solvers, vary={"problem.seed": range(3)}).summary("iterations")
    assert summary.quick.item() < summary.steady.item() and bold(summary) == {"stiff": {"steady"}}


def test_nobody_wins_by_being_run_on_the_easy_seeds_alone():
    def on(solver, *seeds):
        return compare(stiff, [solver], vary={"problem.seed": seeds})

    study = on("fista", 0, 1, 2, 3, 4) + on("pgd", 0)
    summary = study.summary("iterations")
    assert summary.pgd.item() < summary.fista.item() and bold(summary) == {"stiff": {"fista"}}
    shares = {line.get_label(): line.get_ydata().max() for line in study.profile().get_lines()}
    assert shares == {"fista": 1, "pgd (1 of 5 rows)": 0.2}
    assert bold((on("fista", 3, 4) + on("pgd", 0, 1)).summary("iterations")) == {"stiff": set()}
    sweep = on("ac alpha=0.5", 0, 4) + on("ac alpha=0.9", 0)
    assert bold(sweep.summary("iterations")) == {"stiff": {"ac alpha=0.5"}}


@pytest.mark.parametrize(("higher_is_better", "best"), [(True, "near"), (False, "far")])
def test_bold_goes_to_the_best_fit(higher_is_better, best):
    def problem():
        def score(x):
            return Fit("score", -abs(x[0] - 1), higher_is_better=higher_is_better)

        return Composite(
            lambda x: ((x - 1) @ (x - 1), 2 * (x - 1)), [0.0], jac=True, M=2, fit=score
        )

    solvers = {"near": outside(descent, share=0.99), "far": outside(descent, share=0.1)}
    study = compare(problem, solvers, settings={"stop.tol": 1e-2})
    assert bold(study.summary("fit")) == {"problem": {best}}


def test_a_varied_parameter_makes_columns_with_the_best_in_bold():
    vary = {"solver.share": [0.25, 1.0, 0.5], "problem.seed": [0, 1]}
    summary = compare(lasso, [outside(descent)], vary=vary).summary("iterations")
    assert summary.shape == (1, 3) and bold(summary) == {"lasso": {"descent share=1"}}


def halving(task, steps):
    """On x²/2 from 1, its k-th iterate has the objective 4⁻ᵏ/2."""
    x = task.x0
    for _ in range(steps):
        x = task.prox(x - task.fun(x)[1] / 2, 0.5)
        task.report(x)


def test_the_cost_of_an_accuracy_needs_no_certificate():
    def parabola(optimum=None):
        return Composite(lambda x: (x @ x / 2, x), [1.0], jac=True, M=1e6, optimum=optimum)

    solvers = {"twelve": outside(halving, steps=12), "three": outside(halving, steps=3)}
    known = compare(parabola, solvers, settings={"problem.optimum": 0})
    assert set(known.runs.status) == {"uncertified"} and known.summary().isna().all(axis=None)
    costs = known.summary(["iterations", "fun_evals"], tau=1e-3)  # 4⁻⁵ < 1e-3 < 4⁻⁴
    assert costs.iterations.twelve.item() == costs.fun_evals.twelve.item() == 5
    assert np.isnan(costs.iterations.three.item()) and "0 of 1" in costs.to_markdown()
    assert known.summary("gap").twelve.item() == pytest.approx(4.0**-12 / 2)
    assert np.isnan(known.summary("iterations", tau=1e-9).twelve.item())
    found = compare(parabola, solvers)  # whose φ* is the last objective of twelve
    assert found.summary("iterations", tau=1e-9).twelve.item() == 12
    assert found.summary("gap").values.tolist() == [[0, pytest.approx(4.0**-3 / 2, rel=1e-4)]]


def test_a_certificate_at_a_worse_point_does_not_reach_the_accuracy():
    def wells():
        return Composite(
            lambda x: (x[0] ** 4 - 2 * x[0] ** 2 + x[0] / 2, 4 * x**3 - 4 * x + 0.5),
            [2.0],
            jac=True,
            M=50,
        )

    def across(task):
        task.x0 = -task.x0
        descent(task)

    study = compare(wells, [outside(descent), outside(across)])
    assert set(study.runs.status) == {"converged"}
    assert study.summary(tau=0.01).isna().values.tolist() == [[True, False]]
    assert [line.get_ydata()[-1] for line in study.profile(tau=0.01).get_lines()] == [0, 1]


def test_rows_that_differ_in_their_tolerance_share_the_least_objective():
    gaps = compare(lasso, ["pgd"], vary={"stop.tol": [0.1, 1e-9]}).summary("gap").pgd.tolist()
    assert gaps[0] > 1e-6 > gaps[1]


@pytest.mark.parametrize("tau", [0, 1, -1e-3, "small", np.nan])
def test_tau_lies_between_zero_and_one(tau):
    study = compare(lasso, ["fista"])
    for call in (study.summary, study.profile):
        with pytest.raises(InputError, match="tau must be"):
            call(tau=tau)


def test_a_problem_in_stages_has_no_tau():
    with pytest.raises(InputError, match="solved in stages"):
        compare("max_quadratics n=4", ["auto"]).summary(tau=1e-3)


def test_a_share_can_be_summed_up():
    assert acgbench.table("2").summary("good_percent").iloc[0, 0] == pytest.approx(87.5)


def mixed_study(seed):
    """Runs that converge, raise, give up, stop at a limit, are skipped or are missing."""
    generator = np.random.default_rng(seed)

    def fated(fate):
        fates = {drawn(4, s)[1] @ drawn(4, s)[1] / 2: generator.random() < 0.4 for s in range(4)}

        def solver(task):
            start = task.fun(task.x0)[0]
            if any(is_hit and np.isclose(start, value) for value, is_hit in fates.items()):
                return fate(task)
            return descent(task, share)

        share = generator.uniform(0.5, 1.5)
        return outside(solver)

    solvers = {
        "raises": fated(lambda task: 1 / 0),
        "gives up": fated(lambda task: halving(task, generator.integers(2))),
        "capped": f"pgd stop.max_iterations={generator.integers(8, 30)}",
        "convex": "fista",
    }
    problems, some = [lasso, mcp], generator.choice(4, generator.integers(1, 4), replace=False)
    with warnings.catch_warnings(action="ignore"):
        study = compare(problems, solvers, vary={"problem.seed": range(4)})
    return study + compare(problems, {"partly": "auto"}, vary={"problem.seed": some})


def plain_costs(study, cost, tau):
    """By problem and seed, and by label: each cost, or NaN if the run did not get there."""
    runs = study.runs
    if tau is None:
        solved = runs.query("status == 'converged'")
    else:
        traces = study.traces.merge(runs[["run", "problem", "seed", "start_objective"]], on="run")
        least = traces.groupby(["problem", "seed"]).objective.transform("min")
        reached = traces[traces.objective <= least + tau * (traces.start_objective - least)]
        solved = reached.rename(columns={"iteration": "iterations"}).groupby("run").head(1)
        solved = solved.assign(grad_evals=solved.grad_evals - solved.certificate_grad_evals)
    costs = solved.pivot(index=["problem", "seed"], columns="label", values=cost)
    every = runs.pivot(index=["problem", "seed"], columns="label", values="run")
    return costs.reindex_like(every).astype(float), every.notna()


@pytest.mark.parametrize("seed", range(6))
def test_summaries_and_profiles_are_what_pandas_finds(seed):
    study = mixed_study(seed)
    assert {"converged", "skipped"} <= set(study.runs.status)
    for cost, tau in (("prox_evals", None), ("iterations", 1e-2), ("grad_evals", 1e-7)):
        costs, was_run = plain_costs(study, cost, tau)
        summary = study.summary(cost, tau=tau)
        medians, solved = costs.groupby("problem").median(), costs.groupby("problem").count()
        assert np.allclose(summary[medians.columns], medians, equal_nan=True)
        for problem, labels in bold(summary).items():
            most = solved.loc[problem] == solved.loc[problem].max()
            eligible = medians.loc[problem][most & was_run.loc[problem].all()]
            assert labels == set(eligible.index[eligible == eligible.min()])
        for kind, scaled in {"data": costs, "performance": costs.div(costs.min(axis=1), 0)}.items():
            lines = study.profile(cost, kind, tau=tau).get_lines()
            assert len(lines) == 5
            for label, line in zip(summary.columns, lines, strict=True):
                shares = [(scaled[label] <= at).mean() for at in line.get_xdata()]
                assert line.get_ydata() == pytest.approx(shares)
                assert shares[-1] == scaled[label].notna().mean()
