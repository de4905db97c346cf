"""An edit is never credited with an older run, and a harmless one costs no run."""

import json
import pkgutil
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from experiments.plan.job_config import compose_job
from experiments.runs import probe
from experiments.runs.staleness import judged
from experiments.store.folder import Store
from experiments.store.paths import ROOT
from problems import prox
from problems.svm import SupportVectorMachine
from solvers import Oracle
from solvers.ac import AC
from solvers.pgd import PGD

TINY = ("problem=qsdp", "problem.n=6", "problem.l=3")
MINE = ("--config-dir", "mine", "solver=mine", *TINY)


def restart():
    """As if the next command were a new process."""
    for name in ("own_solver", "helper"):
        sys.modules.pop(name, None)
    shutil.rmtree("mine/__pycache__", ignore_errors=True)
    probe._trace.cache_clear()
    probe._problem.cache_clear()


@pytest.fixture(autouse=True)
def fresh_probes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    restart()
    yield
    restart()


def reported():
    return pd.read_csv("results/report/comparison.csv").query("metric == 'iterations'")


@pytest.mark.slow
def test_a_report_flags_an_edit_and_then_shows_the_newest_run(cli, mine):
    cli(*MINE)
    (mine / "helper.py").write_text("SCALE = 1e-3\n")
    restart()
    code, _, err = cli("report")
    assert code == 0 and "report results --renew --config-dir mine" in err
    assert reported().stale.all() and "§" in Path("results/report/README.md").read_text("utf-8")

    cli(*MINE, "stop.max_iterations=7")  # it gets less far than the old run, and still replaces it
    assert cli("report")[2] == ""
    assert reported().value.tolist() == [7] and "stale" not in reported()


@pytest.mark.slow
def test_report_renews(cli, mine):
    cli(*MINE, "stop.max_iterations=9")
    (mine / "helper.py").write_text("SCALE = 0.5\n")
    restart()
    assert cli("report", "--renew", "--config-dir", "mine")[0] == 0
    old, new = judged(Store("results").records())
    assert (old.stale, new.stale) == (True, False) and old.objective < new.objective


@pytest.mark.slow
@pytest.mark.parametrize(
    ("helper", "reused"),
    [("SCALE = 0.9\n", False), ('"""Now documented."""\nSCALE=1.0 # why\n', True)],
)
def test_reuse_follows_an_imported_module(cli, mine, helper, reused):
    cli(*MINE)
    (mine / "helper.py").write_text(helper)
    restart()
    assert ("reused" in cli(*MINE, "reuse=true")[1]) == reused


def test_an_edit_during_a_run_is_not_credited_to_it(cli, mine):
    cli(*MINE, "solver.hook=\"Path('mine/helper.py').write_text('SCALE = 0.5')\"")
    (record,) = judged(Store("results").records())
    assert record.stale


def test_a_moved_project_is_judged_where_it_is_now(cli, mine):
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
    records = judged(Store(ROOT / "results/paper").records())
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
    restart()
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


@pytest.mark.slow
def test_tables_say_so_and_renew(cli, monkeypatch):
    command = "tables", "7", "--solvers", "ac", "hydra/launcher=basic", "--no-figures"
    cli(*command)
    monkeypatch.setattr(
        AC, "observe", lambda self, oracle, step: abs(oracle.curvature(step.y, step.u)) * 1.1
    )
    restart()
    code, out, err = cli(*command)
    assert code == 0 and out.startswith("0 runs to solve") and "4 runs are stale" in err
    for suffix in ("md", "tex", "csv"):
        assert "stale" in Path(f"results/tables/table_7.{suffix}").read_text("utf-8")
    monkeypatch.setattr("experiments.store.job.code_digest", lambda: "edited")
    assert cli(*command, "--renew")[2] == ""
    assert "stale" not in Path("results/tables/table_7.md").read_text("utf-8")


def test_format_1_is_held_to_the_probes_of_its_release(record):
    current, unknown = judged([record, replace(record, solver="mine")])
    assert (current.stale, unknown.stale) == (False, True)


OWN_PROBLEM = """
import numpy as np
{imports}
from solvers import Composite

def lasso():
    return Composite(lambda x: ((x - 3) @ (x - 3), 2 * (x - 3)), np.zeros(2), jac=True, prox={prox})
"""


@pytest.fixture
def own_problem(cli, mine):
    def run(module="own_problem", imports="from problems.prox import L1", prox="L1(1)"):
        (mine / "problem").mkdir()
        (mine / f"{module}.py").write_text(OWN_PROBLEM.format(imports=imports, prox=prox))
        (mine / "problem/lasso.yaml").write_text(f"_target_: {module}.lasso")
        assert cli("--config-dir", "mine", "problem=lasso", "solver=pgd")[0] == 0
        del sys.modules[module]
        return Store("results").records()[0]

    return run


def is_stale(record):
    restart()
    return judged([record])[0].stale


@pytest.mark.parametrize("module", ["experiments_2", "solvers_mine", "problems2", "acgbench_ext"])
def test_a_module_is_watched_whatever_its_name_starts_with(own_problem, mine, module):
    record = own_problem(module)
    assert not is_stale(record)
    path = mine / f"{module}.py"
    path.write_text(path.read_text().replace("x - 3", "x - 4"))
    assert is_stale(record)


def as_format_3(record):
    """It listed the built-in modules by a digest of their text, and held no opening."""
    sources = [*record.sources, {"module": "problems.prox.penalties", "digest": "an old one"}]
    return replace(record, format_version=3, sources=sources, opening=None, fingerprint=None)


@pytest.mark.parametrize("stored", [lambda record: record, as_format_3])
def test_a_prox_that_a_users_problem_calls_is_judged_by_what_it_does(
    own_problem, monkeypatch, stored
):
    record = stored(own_problem(imports="from problems import prox", prox="vars(prox)['L1'](1)"))
    monkeypatch.setattr(prox.TopK, "project", lambda self, x: x)
    assert not is_stale(record)
    monkeypatch.setattr(prox.L1, "prox", lambda self, x, s, own=prox.L1.prox: own(self, x, 1.1 * s))
    assert is_stale(record)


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
    restart()
    assert [*map(probe.holds, taken)] == [True, False]


def test_records_of_format_3_open_whole_and_current(cli, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "format_3", ".", dirs_exist_ok=True)
    lasso, svm = Store(".").records()
    for record in (lasso, svm):
        stored = json.loads((record.folder / "record.json").read_text())
        assert stored.items() <= json.loads(record.to_json()).items() and not is_stale(record)
    assert svm.job().key == svm.key and cli("verify", svm.folder)[0] == 0
    monkeypatch.syspath_prepend("mine")  # so that its problem can be replayed
    assert not (is_stale(lasso) or judged([lasso])[0].unchecked)
    monkeypatch.setattr(prox.L1, "h", lambda self, x: 0.0)
    assert [is_stale(lasso), is_stale(svm)] == [True, False]
