"""`solve` on a caller's own Problem and Method."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from scipy.optimize import nnls, rosen, rosen_der

import acgbench
from solvers import (
    Composite,
    Fit,
    InputError,
    Method,
    Point,
    Problem,
    Status,
    Stop,
    minimize,
    solve,
)
from solvers.core.driver import Observer
from solvers.core.driver import solve as drive
from solvers.pgd import PGD

A, B = np.split(np.random.default_rng(0).standard_normal((12, 6)), [5], axis=1)


class NonnegativeFit(Problem):
    start = np.zeros(5)

    def f(self, point):
        return np.sum((A @ point.x - B[:, 0]) ** 2) / 2

    def gradient(self, point):
        return (A @ point.x - B[:, 0]) @ A

    def prox(self, w, step, near):
        return Point(np.maximum(w, 0))


def altered(**members):
    return type("Mine", (NonnegativeFit,), members)()


@pytest.mark.parametrize("arguments", [(), ("FISTA",), (PGD(L0=5), Stop(1e-9))])
def test_a_problem_is_solved_as_scipy_solves_it(arguments):
    result = solve(NonnegativeFit(), *arguments, dense_trace=2)
    assert result.status is Status.CONVERGED and result.trace[-1].iteration == result.iterations
    assert result.x == pytest.approx(nnls(A, B[:, 0])[0], abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problem": rosen}, "must be a Problem, got function; .* use minimize"),
        ({"problem": NonnegativeFit}, r"is a class; .* NonnegativeFit\(\.\.\.\)"),
        ({"method": PGD}, r"is a class; .* PGD\(\.\.\.\)"),
        ({"method": "fsita"}, "did you mean 'fista'"),
        ({"method": "ac"}, "ac needs M"),
        ({"stop": 1e-6}, r"Stop\(tol="),
        ({"dense_trace": -1}, "at least 0"),
        ({"problem": altered(start=[0.0] * 5)}, "Mine.start must be a NumPy array of floats"),
        ({"problem": altered(start=np.zeros(5, int))}, "got an array of int"),
        ({"problem": altered(start=np.full(5, np.nan))}, "Mine.start holds nan"),
        ({"problem": altered(M=0)}, "Mine.M must be greater than 0"),
        ({"problem": altered(f=lambda self, point: None)}, "Mine.f must return a number"),
        ({"problem": altered(prox=lambda self, w, step, near: w)}, r"must return Point\(array\)"),
        ({"problem": altered(gradient=lambda self, point: A)}, r"shape \(5,\), got .* \(12, 5\)"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(**{"problem": NonnegativeFit()} | arguments)


def test_a_method_carries_its_name():
    class HeavyBall(PGD):
        needs_M = True

    class Declared(HeavyBall):
        name = "polyak"

    @dataclass(frozen=True)
    class WithField(Method):
        name: str
        size: float

    assert (PGD.name, HeavyBall.name, Declared().name) == ("pgd", "heavy_ball", "polyak")
    assert not hasattr(WithField, "name")
    with pytest.raises(InputError, match="polyak needs M"):
        solve(NonnegativeFit(), Declared())


def test_a_composite_reports_the_callers_fit():
    x = np.array([1.0, 2.0])

    def fit(x):
        x -= 1
        return Fit("error", x.max())

    assert Composite(rosen, x, fit=fit).fit(x) == Fit("error", 1.0) and x.tolist() == [1, 2]
    assert Composite(rosen, x).fit(x) is None
    with pytest.raises(InputError, match="fit must return a Fit"):
        Composite(rosen, x, fit=rosen).fit(x)
    with pytest.raises(InputError, match="fit must be a function"):
        Composite(rosen, x, fit=Fit("error", 1.0))


@pytest.mark.parametrize("limit", [{"max_iterations": 20}, {"max_prox_evals": 60}])
def test_a_bug_that_held_the_run_up_is_quoted_at_a_limit(limit):
    def fun(x):
        return rosen(x) if x[0] < 0 else rosen(x) + np.ones(3) @ x

    result = solve(Composite(fun, [-1.2, 1], jac=rosen_der), stop=Stop(**limit))
    assert result.status.endswith("limit") and "ValueError: matmul" in result.message


def test_a_resumed_run_keeps_the_unit_of_a_tiny_objective():
    problem = Composite(lambda x: (1e-9 * rosen(x), 1e-9 * rosen_der(x)), [0, 0], jac=True)
    states, local = [], partial(Stop, rule="local")
    drive(problem, PGD(), local(max_iterations=5), observers=[Observer(states.append)])
    resumed = drive(problem, PGD(), local(max_iterations=30), resume=states[-1])
    assert resumed.x.tolist() == drive(problem, PGD(), local(max_iterations=30)).x.tolist()


def test_the_local_rule_is_that_of_minimize():
    far = Composite(rosen, [100, -100], jac=rosen_der)
    loose, local = (solve(far, "auto", Stop(rule=rule)) for rule in ("paper", "local"))
    assert loose.status == local.status == "converged"
    assert loose.objective > 1 and local.x == pytest.approx([1, 1], abs=1e-5)
    assert local.x.tolist() == minimize(rosen, [100, -100], jac=rosen_der).x.tolist()


def test_an_unknown_rule_is_named():
    with pytest.raises(InputError, match="did you mean 'local'"):
        Stop(rule="locall")


@pytest.mark.parametrize("rule", ["paper", "local"])
@pytest.mark.parametrize("name", ["max_quadratics", "qsdp_equality"])
def test_a_built_in_framework_can_be_solved(name, rule):
    problem = acgbench.problem(name, n=6)
    result = solve(problem, "auto", Stop(rule=rule))
    assert result.status == "converged"
    assert problem.holds(result.x, result.v, result.duals, result.tolerance)
