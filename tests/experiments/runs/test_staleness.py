"""An edit is never credited with an older run, and a harmless one costs no run."""

import pkgutil
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from experiments.plan.job_config import compose_job
from experiments.runs import probe
from experiments.runs.staleness import marked
from experiments.store.folder import Store
from experiments.store.paths import ROOT
from problems.svm import SupportVectorMachine
from solvers import Oracle
from solvers.ac import AC
from solvers.pgd import PGD

TINY = ("problem=qsdp", "problem.n=6", "problem.l=3")
MINE = ("--config-dir", "mine", "solver=mine", *TINY)
COMMITTED = Store(ROOT / "results/paper")
REPORT = "report", "--no-figures"


def forget_probes():
    probe._trace.cache_clear()
    probe._problem.cache_clear()


@pytest.fixture(autouse=True)
def fresh_probes(elsewhere):
    forget_probes()
    yield
    forget_probes()


@pytest.fixture
def mine(mine, restart):
    restart()
    return mine


def judged(records):
    return [*map(marked, records)]


def reported():
    return pd.read_csv("results/report/comparison.csv").query("metric == 'iterations'")


@pytest.mark.slow
def test_a_report_flags_an_edit_and_then_shows_the_newest_run(cli, mine, restart):
    cli(*MINE)
    (mine / "helper.py").write_text("SCALE = 1e-3\n")
    restart()
    code, _, err = cli(*REPORT)
    assert code == 0 and "report results --renew --config-dir mine" in err
    assert reported().stale.all() and "§" in Path("results/report/README.md").read_text("utf-8")

    cli(*MINE, "stop.max_iterations=7")  # it gets less far than the old run, and still replaces it
    assert cli(*REPORT)[2] == ""
    assert reported().value.tolist() == [7] and "stale" not in reported()


@pytest.mark.slow
def test_report_renews(cli, mine, restart):
    cli(*MINE, "stop.max_iterations=9")
    (mine / "helper.py").write_text("SCALE = 0.5\n")
    restart()
    assert cli(*REPORT, "--renew", "--config-dir", "mine")[0] == 0
    old, new = judged(Store("results").records())
    assert (old.stale, new.stale) == (True, False) and old.objective < new.objective


@pytest.mark.slow
@pytest.mark.parametrize(
    ("helper", "reused"),
    [("SCALE = 0.9\n", False), ('"""Now documented."""\nSCALE=1.0 # why\n', True)],
)
def test_reuse_follows_an_imported_module(cli, mine, restart, helper, reused):
    cli(*MINE)
    (mine / "helper.py").write_text(helper)
    restart()
    assert ("reused" in cli(*MINE, "reuse=true")[1]) == reused


def test_an_edit_during_a_run_is_not_credited_to_it(cli, mine, restart):
    cli(*MINE, "solver.hook=\"Path('mine/helper.py').write_text('SCALE = 0.5')\"")
    (record,) = judged(Store("results").records())
    assert record.stale


def test_a_moved_project_is_judged_where_it_is_now(cli, mine, restart):
    cli(*MINE)
    restart()
    sys.path[:] = [folder for folder in sys.path if not folder.endswith("mine")]
    for name in ("mine", "results"):
        shutil.copytree(name, Path("copy", name))
    Path("copy/mine/helper.py").write_text("SCALE = 0.5\n")
    assert [judged(Store(path).records())[0].stale for path in ("results", "copy/results")] == [
        False,
        True,
    ]


def stale_pairs():
    records = judged({(run.problem, run.solver): run for run in COMMITTED.records()}.values())
    return {(record.problem, record.solver) for record in records if record.stale}


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "is_stale"), [(1.001, True), (1 + 1e-14, False)])
def test_a_built_in_solver_is_judged_by_its_steps(monkeypatch, factor, is_stale):
    def step(self, oracle, state, original=AC.step):
        state.M *= factor
        return original(self, oracle, state)

    monkeypatch.setattr(AC, "step", step)
    problems = "qp", "qsdp", "svm", "sparse_pca", "matrix_completion", "nmf"
    assert stale_pairs() == {(problem, "ac") for problem in problems if is_stale}


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1 + 4e-16, 1 - 4e-16, 1 + 1e-15])
def test_rounding_in_every_step_makes_no_run_stale(monkeypatch, factor):
    def rounded(self, u, size, direction=None, original=Oracle.prox_step):
        exact = self.gradient(u) if direction is None else direction
        return original(self, u, size, exact * factor)

    monkeypatch.setattr(Oracle, "prox_step", rounded)
    assert stale_pairs() == set()


@pytest.mark.parametrize("problem", ["svm", "qsdp_equality", "max_quadratics"])
def test_a_probe_that_differs_is_retried_from_other_starts(monkeypatch, problem):
    taken = probe.take(compose_job(problem, "pgd", []))
    forget_probes()
    first_points = set()

    def start(self, oracle, z0, original=PGD.start):
        first_points.add(z0.x.tobytes())
        return original(self, oracle, z0)

    monkeypatch.setattr(PGD, "start", start)
    assert probe.holds(taken)
    once = len(first_points)  # a framework starts once for each stage
    assert not probe.holds(taken | {"prox_evals": []})
    assert len(first_points) >= once + probe.RETRIES


@pytest.mark.slow
def test_a_changed_problem_is_noticed(monkeypatch):
    def f(self, point, original=SupportVectorMachine.f):
        return original(self, point) + 1e-3

    monkeypatch.setattr(SupportVectorMachine, "f", f)
    assert {problem for problem, _ in stale_pairs()} == {"svm"}


def test_format_1_is_held_to_the_probes_of_its_release(record, monkeypatch):
    assert not marked(record).stale
    monkeypatch.setattr(AC, "observe", lambda self, oracle, step: 1.0)
    forget_probes()
    assert marked(record).stale


@pytest.mark.parametrize("module", ["experiments_2", "solvers_mine", "problems2", "acgbench_ext"])
def test_a_module_is_watched_whatever_its_name_starts_with(cli, mine, restart, module):
    (mine / "problem").mkdir()
    path = mine / f"{module}.py"
    path.write_text("import small_problems\ndef lasso():\n    return small_problems.lasso(3)")
    (mine / "problem/lasso.yaml").write_text(f"_target_: {module}.lasso")
    assert cli("--config-dir", "mine", "problem=lasso", "solver=pgd")[0] == 0
    restart(module)
    (record,) = Store("results").records()
    assert not marked(record).stale
    path.write_text(path.read_text().replace("3", "4"))
    assert marked(record).stale


def doubled(original):
    return lambda *arguments, **options: tuple(2 * each for each in original(*arguments, **options))


@pytest.mark.parametrize(
    ("problem", "setting", "target", "edit"),
    [
        ("svm", "standardise=true", "problems.svm.shift_and_scale", doubled),
        ("sparse_pca", "standardise=true", "problems.sparse_pca.shift_and_scale", doubled),
        (
            "svm",
            "holdout=0.01",
            "problems.svm.hold_out",
            lambda original: lambda *arguments: original(*arguments)[::-1],
        ),
        (
            "svm",
            "seed=null",
            "problems.matlab.Stream.randn",
            lambda original: lambda *arguments: original(*arguments) + 0.1,
        ),
        (
            "qsdp_equality",
            "framework=lagrangian",
            "solvers.frameworks.linear.penalty.AugmentedLagrangian.looseness",
            lambda original: 100 * original,
        ),
    ],
)
def test_a_probe_runs_the_code_that_its_runs_settings_choose(
    monkeypatch, problem, setting, target, edit
):
    jobs = (
        compose_job(problem, "pgd", ["problem.seed=1", *w]) for w in ([], [f"problem.{setting}"])
    )
    taken = [*map(probe.take, jobs)]
    monkeypatch.setattr(target, edit(pkgutil.resolve_name(target)))
    forget_probes()
    assert [*map(probe.holds, taken)] == [True, False]
