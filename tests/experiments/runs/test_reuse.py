"""When a stored run will do. A user's code is solved again, unless reuse is asked for."""

import errno
import importlib
import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acgbench
from experiments.store.folder import Store

# The problem's least objective is the offset. `late` is used only after the first iterations.
MODULE = """
import dataclasses, pathlib
import numpy as np
import acgbench

pathlib.Path("imported").touch()
OFFSET, SHARE, CALLS, WALL, EXTRAS = np.float64(1), 1.0, [], 9, {}

def problem(path=None):
    offset = float(np.loadtxt(path)) if path else OFFSET

    def fun(x):
        CALLS.append(1)
        beyond = np.maximum(x - WALL, 0)
        return (x - 1) @ (x - 1) + beyond @ beyond + offset, 2 * (x - 1 + beyond)

    return acgbench.Composite(fun, np.zeros(2), jac=True, **EXTRAS)

def from_file(data="offset.txt"):
    return problem(data)

@dataclasses.dataclass(frozen=True)
class Descent(acgbench.Method):
    size: float = 0.01

    def start(self, oracle, z0):
        return [z0, 0]

    def step(self, oracle, state):
        late = 1.0
        step = oracle.prox_step(state[0], SHARE * self.size * (late if state[1] > 20 else 1))
        state[:] = step.y, state[1] + 1
        return step

class Noisy(Descent):
    def step(self, oracle, state):
        step = oracle.prox_step(state[0], np.random.default_rng().uniform(0.1, 0.4))
        state[0] = step.y
        return step
"""
LATE = "late = 1.0", "late = 20.0"


def edit(old, new, name="own.py"):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


@pytest.fixture
def anew(elsewhere, tmp_path, monkeypatch, restart):
    """anew() gives the module as a new process would have it."""

    def anew():
        restart("own")
        return importlib.import_module("own")

    monkeypatch.syspath_prepend(tmp_path)
    Path("own.py").write_text(MODULE)
    yield anew
    sys.modules.pop("own", None)


@pytest.fixture
def own(anew):
    return anew()


def run_of(problem, solver, folder="out", reuse=True, **options):
    study = acgbench.compare(problem, [solver], results_dir=folder, reuse=reuse, **options)
    return study.runs.iloc[0]


def descent(own, folder="out", **options):
    return run_of(own.problem, own.Descent(), folder, **options)


def test_by_default_a_change_that_no_check_sees_is_solved_again(own, capsys):
    first = descent(own, reuse=False)
    assert "note" not in capsys.readouterr().err
    own.WALL = 0.5
    assert descent(own).run == first.run  # which is why reuse is the user's decision
    assert descent(own, reuse=False).objective == pytest.approx(1.25)
    (note,) = re.findall("note: .*", capsys.readouterr().err)
    assert re.match(r"note: 1 run of your own code took \S+ s to solve again;.*reuse=True", note)
    assert descent(own).objective == pytest.approx(1.25)  # the newest is taken up


def test_reuse_costs_a_small_share_of_the_run(own):
    first = descent(own)
    spent = len(own.CALLS)
    own.CALLS.clear()
    assert descent(own).run == first.run
    assert 0 < len(own.CALLS) < spent / 20


def test_a_default_data_file_that_was_overwritten_is_solved_again(own):
    for offset in (1, 2):
        Path("offset.txt").write_text(str(offset))
        assert run_of(own.from_file, "fista").objective == pytest.approx(offset)


@pytest.mark.parametrize(("name", "value"), [("OFFSET", 5.0), ("SHARE", 10.0), ("SHARE", 1.001)])
def test_a_global_that_was_set_by_hand_gets_runs_of_its_own(own, name, value):
    first = descent(own, repeat=1)
    assert descent(own, repeat=1).run == first.run and len(Store("out").repeats()) == 1
    setattr(own, name, value)
    changed, truth = descent(own, repeat=1), descent(own, None)
    assert changed.run != first.run and len(Store("out").repeats()) == 2
    assert (changed.iterations, changed.objective) == (truth.iterations, truth.objective)


def fit_to(truth, metric="error"):
    return {"fit": lambda x: acgbench.Fit(metric, abs(x[0] - truth))}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (fit_to(2), fit_to(3)),
        (fit_to(2), fit_to(-2)),  # which agree at the start
        (fit_to(2), fit_to(2, "distance")),
        ({}, fit_to(2)),
        ({"optimum": 1}, {"optimum": 0.5}),
        ({}, {"optimum": 0}),
        ({"watch": {"a": np.sum}}, {"watch": {"a": np.max}}),
        ({"watch": {"a": np.sum}}, {"watch": {"b": np.sum}}),
        ({}, {"watch": {"a": np.sum}}),
    ],
)
def test_the_fingerprint_covers_fit_watch_and_optimum(own, before, after):
    own.EXTRAS = before
    first = run_of(own.problem, "fista")
    assert run_of(own.problem, "fista").run == first.run
    own.EXTRAS = after
    assert run_of(own.problem, "fista").run != first.run


@pytest.mark.parametrize("is_reloaded", [True, False])
def test_a_run_of_a_module_that_changed_in_this_process_is_never_reused(anew, capsys, is_reloaded):
    own = anew()
    edit(*LATE)
    if is_reloaded:
        importlib.reload(own)
    first = descent(own)
    assert descent(own).run != first.run and "own.py was changed" in capsys.readouterr().err
    own = anew()
    fresh = descent(own)
    assert len(Store("out").records()) == 3 and fresh.iterations == descent(own, None).iterations


def test_a_comment_costs_no_run_and_an_edit_does(anew):
    first = descent(anew())
    edit("import dataclasses", "# Why.\nimport dataclasses")
    assert descent(anew()).run == first.run
    edit(*LATE)
    assert acgbench.load("out").runs.stale.all()
    assert descent(anew()).iterations < first.iterations


def test_a_stored_setting_must_be_the_one_in_force(own, monkeypatch):
    """A key leaves out defaults, and this one changes neither the problem nor the steps."""
    for name in ("a", "b"):
        Path(name).write_text("1")
        monkeypatch.setattr(own.problem, "__defaults__", (name,))
        assert run_of(own.problem, "fista")["problem.path"] == name


def test_a_random_method_is_held_to_its_file_and_its_problem_alone(own):
    first = run_of(own.problem, own.Noisy())
    assert run_of(own.problem, own.Noisy()).run == first.run
    own.OFFSET = 2.0
    assert run_of(own.problem, own.Noisy()).objective == pytest.approx(2)


@pytest.mark.parametrize(("name", "value"), [("OFFSET", 5.0), ("EXTRAS", fit_to(2)), ("WALL", 9)])
def test_a_checkpoint_is_resumed_only_on_the_same_problem(own, capsys, name, value):
    capped = {"stop.max_iterations": 50, "keep_checkpoint": True, "checkpoint_seconds": 0}
    descent(own, settings=capped)
    setattr(own, name, value)
    descent(own, reuse=False)
    assert ("resuming from iteration 50" in capsys.readouterr().err) == (name == "WALL")


def test_load_and_report_run_none_of_the_users_code(own, cli, restart):
    descent(own)
    restart("own")
    Path("imported").unlink()
    study = acgbench.load("out")
    assert not study.runs[["stale", "unchecked"]].any(axis=None)
    assert study.summary("iterations", tau=1e-3).notna().all(axis=None)
    assert cli("report", "out", "--no-figures")[0] == 0 and not Path("imported").exists()


def test_a_record_cannot_name_code_in_its_probe(own, restart):
    acgbench.compare("qsdp n=6 l=3", ["fista"], results_dir="out")
    (path,) = Path("out").glob("runs/*/record.json")
    content = json.loads(path.read_text())
    content["probe"]["solver"] = {"_target_": "own.Descent"}
    path.write_text(json.dumps(content))
    restart("own")
    assert acgbench.load("out").runs.stale.all() and "own" not in sys.modules


def test_a_run_whose_code_is_not_here_is_unchecked(own, cli):
    descent(own)
    Path("own.py").unlink()
    del sys.modules["own"]
    study = acgbench.load("out")
    assert study.runs[["stale", "unchecked"]].values.tolist() == [[False, True]]
    assert "¶ Is unchecked" in study.summary().to_markdown()
    assert cli("report", "out", "--no-figures")[0] == 0
    assert pd.read_csv("out/report/comparison.csv").unchecked.all()


def test_a_deleted_index_comes_back_though_every_run_is_reused(own):
    first = descent(own)
    Path("out/runs.csv").unlink()
    assert descent(own).run == first.run
    assert pd.read_csv("out/runs.csv").run.tolist() == [first.run]


@pytest.mark.parametrize("keeps_work", [True, False])
def test_deleting_a_runs_folder_is_no_edit_of_the_index(own, capsys, keeps_work):
    dropped, kept = descent(own), run_of(own.problem, "fista")
    shutil.rmtree(f"out/runs/{dropped.run}")
    if not keeps_work:
        shutil.rmtree("out/.work")
    run_of(own.problem, "fista")
    assert pd.read_csv("out/runs.csv").run.tolist() == [kept.run]
    assert "changed" not in capsys.readouterr().err and not list(Path("out").glob("*edited*"))


def test_a_read_only_folder_gives_its_runs_and_takes_no_more(own, monkeypatch):
    first = descent(own)
    shutil.rmtree("out/.work")
    Path("out/runs.csv").unlink()

    def refuse(path, *arguments, **options):  # as permissions would not stop root
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(Path, "mkdir", refuse)
    study = acgbench.compare(own.problem, {"Renamed": own.Descent()}, results_dir="out", reuse=True)
    assert study.runs.run.tolist() == [first.run]
    with pytest.raises(PermissionError, match="out"):
        run_of(own.problem, "fista")


def test_a_trace_reads_back_exactly(own):
    study = acgbench.compare(own.problem, [own.Descent()], results_dir="out")
    exact = acgbench.solve(own.problem(), own.Descent(), dense_trace=1000).trace
    np.testing.assert_array_equal(study.traces.objective, [row.objective for row in exact])
