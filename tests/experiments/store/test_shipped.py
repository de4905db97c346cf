"""An edit of the built-in code makes the runs that depend on that file stale, and no others."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from small_problems import lasso

from acgbench import compare, load
from experiments.runs.backend import Here
from experiments.runs.staleness import marked
from experiments.store import shipped, sources
from experiments.store.folder import Store
from experiments.store.paths import ROOT
from experiments.store.syntax import portable_digest
from scripts import shipped as renewal
from solvers.ag import AG

COMMITTED = Store(ROOT / "results/paper")
SMALL = "qsdp n=4 l=2"


def test_the_list_is_up_to_date():
    listed = [line.split()[:2] for line in shipped.LIST.read_text().splitlines()]
    assert listed == [line.split()[:2] for line in shipped.list_text().splitlines()], "make shipped"


def test_a_digest_follows_syntax_alone_and_is_that_of_every_python():
    source = b"def f(a):\n    return f\"{a['k']:>{a}}!\", 0\n"
    commented = b'"""Why."""\n' + source.replace(b"\n    ", b"  # how\n\n  ")
    assert portable_digest(source) == portable_digest(commented) == "e79351fcd644"
    assert portable_digest(source.replace(b", 0", b", None")) != portable_digest(source)


@pytest.fixture
def edit(elsewhere, tmp_path, monkeypatch):
    """edit(file, text) appends to a copy of a built-in file, which then stands for it."""
    for name in ("solvers", "problems"):
        shutil.copytree(ROOT / name, Path("copy", name), ignore=shutil.ignore_patterns("__pyc*"))
    monkeypatch.setattr(shipped, "ROOT", tmp_path / "copy")
    monkeypatch.setattr(shipped, "LIST", Path(shutil.copy(shipped.LIST, "copy")))
    monkeypatch.setattr(sources, "IMPORTED_AT", float("inf"))  # as if each edit had been loaded

    def edit(file, text="EDITED = 1"):
        path = Path("copy", file)
        path.write_text(f"{(ROOT / file).read_text('utf-8')}\n{text}\n", "utf-8")
        sources.clear_code_caches()

    yield edit
    sources.clear_code_caches()


@pytest.mark.parametrize(
    ("file", "depends"),
    [
        ("solvers/ag.py", lambda run: run.solver == "ag"),
        ("solvers/up.py", lambda run: run.solver in ("up", "up_released")),
        ("solvers/parts/average_curvature.py", lambda run: run.solver in ("ac", "act", "acf")),
        ("problems/svm.py", lambda run: run.problem == "svm"),
        ("problems/qp.py", lambda run: run.problem in ("qp", "qsdp")),
        ("solvers/core/driver.py", lambda run: True),
        ("solvers/api/interface.py", lambda run: False),
    ],
)
def test_which_runs_an_edit_makes_stale(edit, file, depends):
    runs = {(run.problem, run.solver): run for run in COMMITTED.records()}.values()
    edit(file)
    assert [marked(run).stale for run in runs] == [*map(depends, runs)]
    edit(file, "# Only a comment.")
    assert not any(marked(run).stale for run in runs)


def test_a_users_run_depends_on_the_built_in_code_that_it_uses(edit):
    compare(lasso, ["fista"], results_dir="r")
    for file, is_stale in {"solvers/ag.py": False, "problems/prox/penalties.py": True}.items():
        edit(file)
        assert load("r").runs.stale.tolist() == [is_stale]


def test_a_run_of_edited_code_stands_for_just_that_code(edit):
    def run():
        return compare(SMALL, ["ag"], settings={"stop.tol": 0.1}, results_dir="r").runs.run[0]

    as_shipped = run()
    edit("solvers/ag.py")
    edited = run()
    assert run() == edited != as_shipped
    edit("solvers/ag.py", "EDITED = 2")
    assert run() not in (edited, as_shipped)
    edit("solvers/ag.py", "")
    shutil.rmtree(f"r/runs/{as_shipped}")
    assert load("r").runs.stale.all() and len({run(), *load("r").runs.run}) == 1


def test_code_that_may_have_been_loaded_before_an_edit_was_undone_is_not_as_shipped(
    edit, monkeypatch
):
    monkeypatch.setattr(sources, "IMPORTED_AT", 0.0)
    compare(SMALL, ["ac"], results_dir="r")
    assert load("r").runs.stale.all()


@pytest.mark.slow
def test_a_table_marks_them_and_renews_them(edit, cli, mine):
    (mine / "table/a.yaml").write_text("rows_of: ['7: M=13']\nsolvers: [ag, ac]")
    command = "tables", "a", "--config-dir", "mine", "hydra/launcher=basic", "--no-figures"
    edit("solvers/ac.py")
    code, out, err = cli(*command)
    assert code == 0 and out.startswith("0 runs to solve") and "1 run is stale" in err
    cells = pd.read_csv("results/own/tables/table_a.csv")
    assert cells.stale.equals(cells.solver == "ac")
    for suffix in ("md", "tex"):
        assert "stale" in Path(f"results/own/tables/table_a.{suffix}").read_text("utf-8")
    code, out, err = cli(*command, "--renew")
    assert (code, err) == (0, "") and out.startswith("1 run to solve")
    assert "stale" not in Path("results/own/tables/table_a.md").read_text("utf-8")


@pytest.mark.slow
def test_the_list_is_renewed_only_if_the_stored_runs_survive(edit, monkeypatch):
    def solve():
        compare(SMALL, ["ag", "ac"], settings={"stop.tol": 1e-3}, results_dir="r")

    def late_step(self, oracle, state, original=AG.step):
        return original(replace(self, step_fraction=0.5) if state.k > 25 else self, oracle, state)

    monkeypatch.setattr(renewal, "Pool", lambda size: Here())
    solve()
    edit("solvers/ag.py")
    assert renewal.main(Store("r")) and not load("r").runs.stale.any()

    edit("solvers/ag.py", "EDITED = 2")
    monkeypatch.setattr(AG, "step", late_step)  # which no probe sees
    (old,) = Path("r/runs").glob("*-ag-*")
    solve()
    assert not renewal.main(Store("r")) and shipped.edited_modules()
    shutil.rmtree(old)
    assert renewal.main(Store("r")) and not load("r").runs.stale.any()
    assert [
        json.loads(path.read_text())["edited"] for path in Path("r").glob("runs/*/record.json")
    ] == [{}, {}]
