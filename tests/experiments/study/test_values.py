"""What `compare` makes of its arguments: values, several problems, and one instance for all."""

import itertools
import threading
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.optimize import rosen, rosen_der
from small_problems import (
    descent,
    from_no_seed,
    from_the_global_generator,
    lasso,
    least_squares,
    mcp,
    shifted,
)

import acgbench
from acgbench import Composite, InputError, compare, outside, prox
from solvers.pgd import PGD

pytestmark = pytest.mark.usefixtures("elsewhere")

TINY = {"problem.n": 6, "problem.l": 3}
THREE = ["fista", "pgd", "auto"]


@pytest.mark.parametrize(
    "value",
    [
        *("1.10", "true", "null", "it's here", "a${x}", "???", "a,b", "[1]", "\\${x}", ""),
        *((1, 2), [1, "2"], {"a": 1}, {"_target_": "os.getcwd"}, Path("a b"), range(3)),
        *(np.arange(20.0), np.float32(0.1), scipy.sparse.eye(2), pd.Series([1]), len, prox.L1(1)),
    ],
    ids=lambda value: type(value).__name__ + (value if isinstance(value, str) else ""),
)
@pytest.mark.parametrize("folder", [None, "r"])
def test_a_value_reaches_a_users_function_as_it_was_given(value, folder):
    seen = []

    def problem(option=None):
        seen.append(option)
        return lasso()

    def solver(task, choice="none"):
        seen.append(choice)
        descent(task)

    settings, vary = {"problem.option": value}, {"solver.choice": [value]}
    compare(problem, [outside(solver)], settings=settings, vary=vary, results_dir=folder)
    assert len(seen) == 3 and all(each is value for each in seen)
    assert folder is None or len(acgbench.load(folder).runs) == 1


def test_text_is_read_for_built_in_code_and_for_numbers_and_flags():
    seen = []

    def problem(n=4, weight=0.1, centred=False):
        seen.append((n, weight, centred))
        return lasso(n)

    texts = {"problem.n": "3", "problem.weight": "1e-2", "problem.centred": "true"}
    compare(problem, ["fista"], settings=texts)
    assert seen == [(3, 0.01, True)]
    texts = {"problem.n": "6", "problem.l": "${problem.n}", "stop.max_prox_evals": "1e1"}
    (run,) = compare("qsdp", ["ac"], settings=texts).runs.to_dict("records")
    assert (run["problem.l"], run["prox_evals"]) == (6, 10)


def test_a_run_on_an_array_is_reused_for_an_equal_array_alone():
    def run(*centre):
        options = {"settings": {"problem.centre": np.array(centre)}, "results_dir": "r"}
        return compare(shifted, ["fista"], reuse=True, **options).runs.iloc[0]

    first, again, other = run(1.0, 3.0), run(1.0, 3.0), run(1.0, 4.0)
    assert (first.objective, other.objective) == pytest.approx((7, 9))
    assert first.run == again.run != other.run
    assert len(acgbench.load("r").summary()) == 2


def test_long_arrays_get_short_labels_of_their_own():
    centres = [np.full(20, 1.0), np.full(20, 2.0), np.array([1.0, 3.0])]
    summary = compare(shifted, ["fista"], vary={"problem.centre": centres}).summary("objective")
    labels = [f"shifted centre={text}" for text in ("ndarray#1", "ndarray#2", "[1.0,3.0]")]
    assert summary.fista.to_dict() == pytest.approx(dict(zip(labels, [30, 70, 7], strict=True)))


def test_an_outside_solvers_keywords_take_a_setting_but_not_what_is_varied_for_another():
    seen = []

    def solver(task, **options):
        seen.append(options)
        descent(task)

    options = {"settings": {"solver.own": 1}, "vary": {"solver.alpha": [0.5, 1]}}
    assert len(compare(lasso, [outside(solver), "ac"], **options).runs) == 3
    assert seen == [{"own": 1}] * 2  # with the warm-up


def test_several_problems_each_take_the_settings_that_they_have():
    problems = {"Lasso": lasso, "QSDP": "qsdp l=3", "Fixed": lasso(3)}
    vary = {"problem.n": [5, 6], "problem.seed": [1, 2]}
    study = compare(problems, ["auto", "ac"], settings={"solver.alpha": 0.9}, vary=vary)
    names = ["Lasso n=5", "Lasso n=6", "QSDP n=5", "QSDP n=6", "Fixed"]
    assert study.summary().index.tolist() == names and len(study.runs) == 2 * 9
    assert study.runs.groupby("label")["solver.alpha"].count().to_dict() == {"ac": 9, "auto": 0}
    alone = compare(lasso, ["auto"], settings={"problem.n": 6, "problem.seed": 2}).runs
    assert study.runs.query("row == 'Lasso n=6 seed=2'").objective.iloc[0] == alone.objective[0]
    listed = compare([lasso, partial(mcp, n=3), "qsdp n=6 l=3"], ["auto"]).summary()
    assert listed.index.tolist() == ["lasso", "mcp", "qsdp n=6 l=3"]


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ([lasso, "qsdp"], {"settings": {"problem.sed": 1}}, "did you mean 'problem.seed'"),
        ([lasso, "qsdp"], {"vary": {"solver.alhpa": [1]}}, "did you mean 'solver.alpha'"),
        (lasso, {"settings": {"stop.tolerance": 1}}, "did you mean 'stop.tol'"),
        (lasso, {"settings": {"n": 1}}, "unknown setting 'n'"),
        (lasso, {"settings": {3: 1}}, "named by text"),
        (lasso, {"settings": ["problem.n=3"]}, "must be a dict"),
        (lasso, {"settings": {"stop.rule": "locale"}}, "did you mean 'local'"),
        ([lasso, lasso], {}, "two problems are called 'lasso'"),
        ([], {}, "needs problems"),
        (3, {}, "a name, a Problem or a function"),
        (lasso, {"errors": "ignore"}, "Choose from warn, raise"),
        (lasso, {"repeat": -1}, "repeat"),
        (lasso, {"vary": {"problem.n": [4, -1]}}, "negative dimensions"),
        (lasso, {"vary": {"problem.n": range(1, 301), "problem.seed": range(200)}}, "50,000"),
        (lasso, {"vary": {"problem.seed": itertools.count()}}, "50,000"),
    ],
)
def test_bad_input_is_refused_before_any_run(problem, options, cause):
    with pytest.raises(ValueError, match=cause):
        compare(problem, ["fista", "ac"], results_dir="r", **options)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("folder", [None, "r"])
@pytest.mark.parametrize("problem", [from_the_global_generator, from_no_seed])
def test_every_solver_gets_the_same_instance(problem, folder):
    compare(problem, ["fista"], results_dir=folder)  # whose run must not stand beside a new draw
    assert np.ptp(compare(problem, THREE, results_dir=folder).runs.objective) < 1e-6
    if folder:
        assert (acgbench.load(folder).runs.groupby("row").objective.agg(np.ptp) < 1e-6).all()


@pytest.mark.slow
@pytest.mark.parametrize("can_be_pickled", [True, False])
def test_workers_get_the_same_instance_too(can_be_pickled):
    def problem():
        built = from_no_seed()
        built.lock = None if can_be_pickled else threading.Lock()
        return built

    assert np.ptp(compare(problem, THREE, jobs=2).runs.objective) < 1e-6


def test_a_solver_that_changes_its_start_does_not_change_the_next_ones():
    @dataclass(frozen=True)
    class Careless(PGD):
        def start(self, oracle, z0):
            oracle.problem.start += 5
            return super().start(oracle, z0)

    for problem in (lasso, lasso()):
        after = compare(problem, [Careless(), "fista"]).runs.iloc[1]
        assert after.iterations == compare(lasso, ["fista"]).runs.iterations[0]


def test_rows_and_columns_keep_to_the_limits_that_name_them():
    compare(lasso, ["pgd"], results_dir="r")  # a longer run, which must not stand in
    rows = compare(lasso, ["pgd"], vary={"stop.max_iterations": [2, 12]}, results_dir="r")
    assert rows.runs.iterations.tolist() == [2, 12]
    assert set(rows.runs.row) <= set(acgbench.load("r").runs.row)
    solvers = {"short": "pgd stop.max_prox_evals=4", "whole": "pgd"}
    columns = compare(lasso, solvers, results_dir="c")
    for study in (columns, acgbench.load("c")):
        assert study.runs.set_index("label").prox_evals.short == 4
        assert study.runs.status.tolist() == ["prox_limit", "converged"]


def test_the_local_rule_does_not_stop_after_a_far_start():
    def far():
        return Composite(rosen, [100, -100], jac=rosen_der)

    study = compare(far, ["auto"], vary={"stop.rule": ["paper", "local"]}, results_dir="r")
    paper, local = study.runs.itertuples()
    assert paper.objective > 1 and local.objective < 1e-12 and local.status == "converged"
    assert len(acgbench.load("r").summary()) == 2


def test_a_study_shows_only_what_a_user_may_call():
    study = compare(lasso, ["fista"])
    public = [name for name in dir(study) if not name.startswith("_")]
    assert public == ["best", "panels", "plot", "profile", "runs", "select", "summary", "traces"]


def test_a_known_optimum_must_be_a_number():
    with pytest.raises(InputError, match="optimum must be a finite number"):
        least_squares(np.eye(2), np.ones(2), optimum=np.ones(2))
