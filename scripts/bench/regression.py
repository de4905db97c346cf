"""auto and fista beside scikit-learn, skglm, celer and copt, on a lasso and an MCP regression.

Each rival runs on the data with its own loss, as its users would run it.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from statistics import median
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

from acgbench import Composite, InputError, Study, compare, outside, prox
from experiments.report.text import markdown_table
from solvers.core.arrays import Array
from solvers.core.task import Task

TAU = 1e-6
SEEDS = range(5)
REPEATS = 3
TURNS = 15  # of a rival's timing in a study and alone
SAMPLES, FEATURES, SIGNALS = 500, 2000, 20
CORRELATION = 0.6  # of neighbouring features
GAMMA = 3.0  # of the MCP
# The weight as a share of the least one at which the solution is zero, and whether it is convex.
PROBLEMS = {"Lasso, 0.1": (0.1, True), "Lasso, 0.01": (0.01, True), "MCP, 0.1": (0.1, False)}
TOLERANCES = np.geomspace(1e-1, 1e-14, 27)  # of an estimator, from one fit to the next
ENDLESS = 10**6  # iterations
LIBRARIES = "scikit-learn", "skglm", "celer", "copt"
AGREEMENT_SHARE, AGREEMENT_SECONDS = 0.2, 1e-3


@dataclass(frozen=True)
class Data:
    X: Array
    y: Array
    weight: float
    is_convex: bool


def regression(share: float, is_convex: bool, seed: int = 0) -> Composite:
    """‖Xw - y‖²/(2n) with an ℓ1 penalty or the MCP, on correlated features of variance 1."""
    generator = np.random.default_rng(seed)
    X = np.asfortranarray(generator.standard_normal((SAMPLES, FEATURES)))
    for column in range(1, FEATURES):
        X[:, column] = CORRELATION * X[:, column - 1] + (1 - CORRELATION**2) ** 0.5 * X[:, column]
    signals = generator.choice(FEATURES, SIGNALS, replace=False)
    y = X[:, signals] @ generator.choice([-1.0, 1.0], SIGNALS) + generator.standard_normal(SAMPLES)
    weight = share * float(abs(X.T @ y).max()) / SAMPLES

    def fun(w: Array) -> tuple[float, Array]:
        misfit = X @ w - y
        return misfit @ misfit / (2 * SAMPLES), X.T @ misfit / SAMPLES

    penalty = prox.L1(weight) if is_convex else prox.MCP(weight, GAMMA)
    data = Data(X, y, weight, is_convex)
    return Composite(fun, np.zeros(FEATURES), jac=True, prox=penalty, data=data)


def fit_scikit_learn(data: Data, tol: float) -> Array:
    from sklearn.linear_model import Lasso

    model = Lasso(data.weight, fit_intercept=False, tol=tol, max_iter=ENDLESS, copy_X=False)
    return model.fit(data.X, data.y).coef_


def fit_skglm(data: Data, tol: float) -> Array:
    from skglm import Lasso, MCPRegression

    estimator = Lasso if data.is_convex else partial(MCPRegression, gamma=GAMMA)
    return estimator(alpha=data.weight, fit_intercept=False, tol=tol).fit(data.X, data.y).coef_


def fit_celer(data: Data, tol: float) -> Array:
    from celer import Lasso

    return Lasso(data.weight, fit_intercept=False, tol=tol).fit(data.X, data.y).coef_


FITS = {"scikit-learn": fit_scikit_learn, "skglm": fit_skglm, "celer": fit_celer}


def refitted(task: Task, library: str) -> None:
    for tol in TOLERANCES:
        task.restart()
        task.report(FITS[library](task.data, tol), tol=tol)


def run_copt(data: Data, accelerated: bool, iterations: int, callback: Any = None) -> None:
    """Its proximal gradient method, with backtracking. It has no MCP, and so gets ours."""
    import copt
    import copt.penalty

    loss = copt.loss.SquareLoss(data.X, data.y)
    penalty = (
        copt.penalty.L1Norm(data.weight).prox if data.is_convex else prox.MCP(data.weight, GAMMA)
    )
    options = {"accelerated": accelerated, "max_iter": iterations - 1, "callback": callback}
    copt.minimize_proximal_gradient(
        loss.f_grad, np.zeros(FEATURES), penalty, True, tol=0, **options
    )


def with_copt(task: Task, accelerated: bool) -> None:
    run_copt(task.data, accelerated, ENDLESS, lambda variables: task.report(variables["x"]))


ACCELERATED = {"copt": False, "copt, accelerated": True}
SOLVERS = {
    "auto": "auto",
    "fista": "fista",
    **{library: outside(refitted, library=library) for library in FITS},
    **{label: outside(with_copt, accelerated=flag) for label, flag in ACCELERATED.items()},
}
TAKING_THE_MCP = "auto", "skglm", "copt"


def study_of(label: str) -> Study:
    share, is_convex = PROBLEMS[label]
    return compare(
        {label: partial(regression, share, is_convex)},
        SOLVERS if is_convex else {name: SOLVERS[name] for name in TAKING_THE_MCP},
        settings={"warm_up": True, "stop.max_seconds": 60},
        vary={"problem.seed": SEEDS},
        repeat=REPEATS,
    )


def _reports_to_tau(study: Study) -> pd.Series:
    """By label, on the first seed: how many iterates it reported until it had reached TAU."""
    first = study.runs.iloc[0]
    traces = study.traces[study.traces.row == first.row]
    least = traces.objective.min()
    reached = traces[traces.objective <= least + TAU * (first.start_objective - least)]
    return reached.groupby("label", sort=False).iteration.min()


def _agreement(problem: Composite, rival: str, reports: int) -> list[str]:
    """A rival's time in a study against that of the same work alone. The two take turns."""
    alone: Callable[[], object]
    if rival in FITS:
        alone = partial(FITS[rival], problem.data, TOLERANCES[reports - 1])
    else:
        alone = partial(run_copt, problem.data, ACCELERATED[rival], reports)
    pairs = []
    for _ in range(TURNS):
        study = compare(problem, [SOLVERS[rival]], settings={"stop.max_iterations": reports})
        if rival in FITS:
            alone()  # since in a study, too, a fit comes straight after another
        began = process_time()
        alone()
        seconds = process_time() - began
        pairs.append((study.runs.cpu_seconds[0], seconds))
    inside, outside_it = np.median(pairs, axis=0)
    ratio = median(one / other for one, other in pairs)
    agrees = abs(ratio - 1) <= max(AGREEMENT_SHARE, AGREEMENT_SECONDS / outside_it)
    return [
        f"{1e3 * inside:.1f}",
        f"{1e3 * outside_it:.1f}",
        f"{ratio:.2f}",
        "yes" if agrees else "NO",
    ]


def table() -> str:
    try:
        versions = ", ".join(f"{name} {metadata.version(name)}" for name in LIBRARIES)
    except metadata.PackageNotFoundError as error:
        raise InputError(f"{error}; `make bench` installs the libraries to compare with") from None
    studies, lines = [], []
    with warnings.catch_warnings(action="ignore"):  # of fits that stop at their own limits
        for label, settings in PROBLEMS.items():
            studies.append(study_of(label))
            problem = regression(*settings, SEEDS[0])
            for rival, reports in _reports_to_tau(studies[-1]).items():
                if rival in (*FITS, *ACCELERATED):
                    lines.append([label, rival, *_agreement(problem, rival, reports)])
    whole = sum(studies[1:], studies[0])
    times = whole.summary("seconds", tau=TAU).to_markdown(digits=2, transpose=True)
    header = "problem", "rival", "in a study (ms)", "alone (ms)", "median ratio", "agrees"
    return f"{versions}\n\n{times}\n{markdown_table(header, lines, left=2)}"
