"""A stored run of a user's code is reused only if it replays."""

import errno
import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acgbench
from experiments.store.folder import Store
from experiments.store.paths import ROOT

# The problem's least objective is the offset. `late` is first used long after the opening.
MODULE = """
import dataclasses
import numpy as np
import acgbench

OFFSET, SHARE, CALLS = np.float64(1), 1.0, []

def problem(path=None):
    offset = float(np.loadtxt(path)) if path else OFFSET

    def fun(x):
        CALLS.append(1)
        return (x - 1) @ (x - 1) + offset, 2 * (x - 1)

    return acgbench.Composite(fun, np.zeros(2), jac=True)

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


def imported_anew():
    """As a new process would have it."""
    for name in ("own", "own_helper"):
        sys.modules.pop(name, None)
    importlib.invalidate_caches()
    return importlib.import_module("own")


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("own.py").write_text(MODULE)
    yield imported_anew()
    for name in ("own", "own_helper"):
        sys.modules.pop(name, None)


def run_of(problem, solver, folder="out", **options):
    return acgbench.compare(problem, [solver], results_dir=folder, **options).runs.iloc[0]


def descent(own, folder="out", **options):
    return run_of(own.problem, own.Descent(), folder, **options)


def in_new_process(code):
    command = [sys.executable, "-B", "-c", f"import sys; sys.path.append({str(ROOT)!r})\n{code}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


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
    Path("offset.txt").write_text("3")
    assert acgbench.load("out").runs.stale.all()
    Path("offset.txt").unlink()
    assert acgbench.load("out").runs.unchecked.all()


@pytest.mark.parametrize(("name", "value"), [("OFFSET", 5.0), ("SHARE", 10.0), ("SHARE", 1.001)])
def test_a_global_that_was_set_by_hand_gets_runs_of_its_own(own, name, value):
    before, first = getattr(own, name), descent(own, repeat=1)
    setattr(own, name, value)
    changed, truth = descent(own, repeat=1), descent(own, None)
    assert changed.run != first.run
    assert (changed.iterations, changed.objective) == (truth.iterations, truth.objective)
    assert len(Store("out").repeats()) == 2
    setattr(own, name, before)
    assert descent(own, repeat=1).run == first.run and len(Store("out").repeats()) == 2


@pytest.mark.parametrize("change", [("0.01", "0.1"), LATE])
def test_an_edit_that_was_not_loaded_leaves_no_wrong_run(own, capsys, change):
    edit(*change)
    old = descent(own)
    assert "own.py" in capsys.readouterr().err
    assert descent(own).run == old.run  # this process still has that code
    own = imported_anew()
    assert descent(own).iterations == descent(own, None).iterations < old.iterations


@pytest.mark.slow
def test_nor_does_an_edit_before_we_were_imported(own):
    edit("import acgbench", "import solvers as acgbench")
    count = "print(acgbench.compare(own.problem, [own.Descent()], results_dir='out').runs.run[0])"
    rewrite = "open('own.py', 'a').write('LATER = 1')"
    first = in_new_process(f"import own; {rewrite}; import acgbench; {count}")
    second, third = (in_new_process(f"import own, acgbench; {count}") for _ in range(2))
    assert first != second == third


def test_a_comment_that_was_not_loaded_costs_no_run(own):
    first = descent(own)
    edit("import dataclasses", "# Why.\nimport dataclasses")
    assert descent(own).run == first.run


def test_a_reloaded_edit_is_solved_once_for_good(own):
    first = descent(own)
    edit(*LATE)
    importlib.reload(own)
    second = descent(own)
    assert second.iterations < first.iterations
    assert descent(imported_anew()).run == second.run


def test_a_name_that_was_taken_before_its_module_was_reloaded_is_older_than_its_file(own):
    Path("own_helper.py").write_text("LATE = 1.0\n")
    edit("late = 1.0", "late = LATE")
    edit("import acgbench", "import acgbench\nfrom own_helper import LATE")
    own = imported_anew()
    edit("1.0", "20.0", "own_helper.py")
    importlib.reload(sys.modules["own_helper"])
    old = descent(own)
    assert descent(imported_anew()).iterations < old.iterations


@pytest.mark.parametrize("is_patched", [True, False])
def test_a_class_from_before_a_reload_is_reused_only_if_autoreload_has_patched_it(own, is_patched):
    old_class, first = own.Descent, descent(own)
    edit(*LATE)
    importlib.reload(own)
    for name, member in vars(own.Descent).items():
        if is_patched and hasattr(member, "__code__"):
            vars(old_class)[name].__code__ = member.__code__
    second, third = (run_of(own.problem, old_class()) for _ in range(2))
    assert (second.run == third.run) == (second.iterations < first.iterations) == is_patched
    assert descent(own).iterations < first.iterations


def test_a_stored_setting_must_be_the_one_in_force(own):
    descent(own)
    (run,) = Store("out").records()
    job = run.job()
    assert run.has_settings_of(job)
    assert not run.has_settings_of(job.with_settings(solver=job.config["solver"] | {"size": 0.1}))


def test_a_random_method_is_held_to_its_file_and_its_problem_alone(own):
    first = run_of(own.problem, own.Noisy())
    assert run_of(own.problem, own.Noisy()).run == first.run
    own.OFFSET = 2.0
    assert run_of(own.problem, own.Noisy()).objective == pytest.approx(2)


def test_a_checkpoint_of_other_data_is_not_resumed(own):
    capped = {"stop.max_iterations": 50, "keep_checkpoint": True, "checkpoint_seconds": 0}
    descent(own, settings=capped)
    own.OFFSET = 5.0
    study = acgbench.compare(own.problem, [own.Descent()], results_dir="out")
    assert study.traces.objective.min() == pytest.approx(5) and study.traces.objective[0] > 6


def test_a_run_whose_code_is_not_here_is_unchecked(own, cli):
    descent(own)
    assert not acgbench.load("out").runs[["stale", "unchecked"]].any(axis=None)
    Path("own.py").unlink()
    del sys.modules["own"]
    study = acgbench.load("out")
    assert study.runs[["stale", "unchecked"]].values.tolist() == [[False, True]]
    assert "¶ Is unchecked" in study.summary().to_markdown()
    assert cli("report", "out", "--no-figures")[0] == 0
    assert pd.read_csv("out/report/comparison.csv").unchecked.all()


def test_a_file_that_only_a_record_names_is_not_run(own, monkeypatch, tmp_path):
    descent(own)
    del sys.modules["own"]
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each != str(tmp_path)])
    monkeypatch.chdir("out")
    assert not acgbench.load(".").runs[["stale", "unchecked"]].any(axis=None)
    monkeypatch.setattr("experiments.runs.staleness.code_digest", lambda: "a later release")
    assert acgbench.load(".").runs.unchecked.all() and "own" not in sys.modules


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
    study = acgbench.compare(own.problem, {"Renamed": own.Descent()}, results_dir="out")
    assert study.runs.run.tolist() == [first.run]
    with pytest.raises(PermissionError, match="out"):
        run_of(own.problem, "fista")


def test_a_trace_reads_back_exactly(own):
    study = acgbench.compare(own.problem, [own.Descent()], results_dir="out")
    exact = acgbench.solve(own.problem(), own.Descent(), dense_trace=1000).trace
    np.testing.assert_array_equal(study.traces.objective, [row.objective for row in exact])
