"""A study from Python: the command line's runs, and a notebook's own methods and problems."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import hydra
import numpy as np
import pandas as pd
import pytest
from hydra.core.global_hydra import GlobalHydra

import acgbench
from acgbench import Composite, InputError, compare, outside
from experiments.store.paths import ROOT
from solvers.ac import AC

pytestmark = pytest.mark.usefixtures("elsewhere")

TINY = {"problem.n": 6, "problem.l": 3}
TYPED = "problem=qsdp", "problem.n=6", "problem.l=3"
NOTEBOOK = """
from dataclasses import dataclass
from acgbench import Method

@dataclass(frozen=True)
class Short(Method):
    share: float = 1.0

    def start(self, oracle, z0):
        return [z0]

    def step(self, oracle, state):
        step = oracle.prox_step(state[0], SCALE * self.share / oracle.M)
        state[0], step.notes["size"] = step.y, step.size
        return step
"""


def in_a_notebook(scale):
    cell = {"__name__": "__main__", "SCALE": scale}
    exec(NOTEBOOK, cell)
    return cell["Short"]


def bowl(seed=0, weight=1.0):
    centre = np.random.default_rng(seed).standard_normal(3)
    scales = np.array([1.0, 3, 9]) * weight
    return Composite(
        lambda x: (scales @ (x - centre) ** 2 / 2, scales * (x - centre)),
        np.zeros(3),
        jac=True,
        M=9.0 * weight,
        watch={"error": lambda x: np.linalg.norm(x - centre)},
    )


def descent(task, share=1.0):
    x = task.x0
    while True:
        task.report(x := task.prox(x - share / task.M * task.fun(x)[1], share / task.M))


def test_importing_loads_no_heavy_library():
    heavy = "{'pandas', 'hydra', 'matplotlib'} & set(sys.modules)"
    script = f"import sys, acgbench; acgbench.minimize, acgbench.prox.L1; print({heavy})"
    script += f"; acgbench.compare('qsdp', ['ad'], settings={TINY}).runs; print(sorted({heavy}))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["set()", "['hydra', 'pandas']"]
    assert all(hasattr(acgbench, name) for name in acgbench.__all__)


def test_the_papers_settings_apply_and_nothing_is_written():
    by_name = compare("qp", ["ac", "ad"]).runs
    assert by_name.iterations.tolist() == [9, 12]  # Table 1's first row
    assert compare(acgbench.problem("qp"), ["ac"]).runs.iterations.tolist() == [9]
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_the_command_line_and_python_reuse_each_others_runs(cli):
    cli(*TYPED, "solver=ac", "solver.alpha=0.5")
    same = AC(alpha=0.5, curvature="abs")
    solvers = {"typed": "ac alpha=0.5", "made": same, "new": "ad"}
    runs = compare("qsdp", solvers, settings=TINY, results_dir="results").runs
    assert "reused" in cli(*TYPED, "solver=ad", "reuse=true")[1]
    stored = pd.read_csv("results/runs.csv")
    assert runs.run.tolist() == stored.run[[0, 0, 1]].tolist() and len(stored) == 2
    assert set(stored) <= set(runs) and acgbench.load("results").runs.run.nunique() == 2


def test_traces_join_runs_and_end_at_their_counts():
    study = compare(bowl, ["fista", outside(descent)], vary={"problem.seed": range(2)})
    last = study.traces.groupby("run").last().loc[study.runs.run]
    for column in ("label", "grad_evals", "objective", "error"):
        assert last[column].tolist() == study.runs[column].tolist()
    assert study.runs.label.tolist() == ["fista", "descent"] * 2
    assert (study.runs.error < 1e-5).all()


def test_a_notebooks_method_is_solved_each_time(capsys):
    def count(scale):
        return compare(bowl, [in_a_notebook(scale)()], results_dir="r", reuse=True).runs.iterations[
            0
        ]

    long, short, again = count(1.0), count(0.5), count(0.5)
    assert long < short == again and "never reused" in capsys.readouterr().err
    loaded = acgbench.load("r").runs
    assert loaded.label.tolist() == ["short (version 1)", "short (version 2)"]
    assert loaded.iterations.tolist() == [long, short] and loaded.unchecked.all()


def test_a_problem_object_is_never_taken_for_another():
    runs = [compare(bowl(seed), ["fista"], results_dir="r").runs for seed in (0, 1)]
    assert runs[0].instance_key[0] != runs[1].instance_key[0]


def test_a_varied_parameter_reaches_objects_and_leaves_other_solvers_alone():
    solvers = [in_a_notebook(1.0)(), outside(descent, share=1.0), "fista"]
    study = compare(bowl, solvers, vary={"solver.share": [0.5, 1.0]})
    (counts,) = study.summary("iterations").to_dict("records")
    swept = [f"{name} share={share}" for name in ("short", "descent") for share in (0.5, 1)]
    assert list(counts) == [*swept, "fista"] and len(study.runs) == 5
    assert counts[swept[0]] > counts[swept[1]] and counts[swept[2]] > counts[swept[3]]
    assert study.summary("size").loc["bowl", swept[:2]].tolist() == [0.5 / 9, 1 / 9]


def test_varied_text_stays_text():
    names = ["a [1], ${b}.csv", "it's.csv"]
    for last, name in enumerate(names):
        Path(name).write_text(f"1,2\n3,{last}\n")
    study = compare("nmf", ["ac"], settings={"problem.rank": 1}, vary={"problem.data": names})
    assert [Path(path).name for path in study.runs["problem.data"]] == names


def test_objects_of_one_class_are_told_apart_by_their_settings():
    short = in_a_notebook(1.0)
    labels = compare(bowl, [short(0.5), short(0.9), "ac", AC(alpha=0.7)]).runs.label.tolist()
    assert labels == ["short share=0.5", "short share=0.9", "ac", "ac alpha=0.7"]


@pytest.mark.slow
def test_workers_give_the_same_runs():
    @dataclass(frozen=True)
    class Local(AC):
        pass

    studies = [compare(lambda: bowl(), [Local(), "ad"], jobs=jobs) for jobs in (1, 2)]
    assert studies[0].traces.objective.tolist() == studies[1].traces.objective.tolist()


def test_a_callers_hydra_and_matplotlib_are_left_as_they_were():
    import matplotlib

    compare(bowl, ["ad"], settings={"stop.relative": False})
    assert not GlobalHydra.instance().is_initialized()
    before = dict.copy(matplotlib.rcParams)
    with hydra.initialize(version_base="1.2"):
        own = GlobalHydra.instance().hydra
        axes = compare(bowl, ["ad"], settings={"stop.relative": False}).plot()
        assert GlobalHydra.instance().hydra is own and str(hydra.version.getbase()) == "1.2"
    assert dict.copy(matplotlib.rcParams) == before and axes.figure.canvas.manager is None
    assert axes._repr_png_().startswith(b"\x89PNG")


def test_a_study_shows_as_a_table_and_labels_stay_text():
    study = compare(bowl, {"<b>&": "ad"})
    assert "<table>" in study._repr_html_() and "&lt;b&gt;&amp;" in study._repr_html_()
    assert str(study.runs.iterations[0]) in repr(study)


def test_a_table_has_the_committed_runs():
    study = acgbench.table("7")
    assert study.summary("iterations").loc["M=13", "AD"] == 12274 and len(study.runs) == 28


@pytest.mark.parametrize(
    ("problem", "solvers", "options", "cause"),
    [
        ("smv", ["ac"], {}, "did you mean 'svm'"),
        ("svm", ["fsita"], {}, "did you mean 'fista'"),
        ("svm", [], {}, "needs solvers"),
        ("svm", ["ac", "ac"], {}, "two solvers"),
        ("svm", [AC], {}, "is no solver"),
        ("svm", [descent], {}, "outside"),
        ("svm", ["lbfgsb"], {}, "a box"),
        ("svm", ["ac"], {"settings": {"problem.nn": 3}}, "did you mean 'problem.n'"),
        ("svm", ["ac"], {"settings": {"problem.n": {}}}, "must be a number"),
        ("svm", ["ac"], {"vary": {"problem.seed": 3}}, "a list of values"),
        ("svm", ["ac"], {"vary": {"problem.seed": []}}, "a list of values"),
        ("svm", ["ac"], {"vary": {"problem.seed": [1, 1]}}, "twice"),
        ("svm", ["ac"], {"jobs": 0}, "jobs"),
        (bowl, ["ac"], {"settings": {"problem.size": 3}}, "size"),
        (bowl(), ["ac"], {"vary": {"problem.seed": [0, 1]}}, "a function that returns"),
        (lambda: 3, ["ac"], {}, "must give a solvers.Problem"),
    ],
)
def test_bad_input_is_refused_before_any_run(problem, solvers, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(problem, solvers, results_dir="r", **options)
    assert not list(Path().iterdir())


def test_an_outside_solver_from_a_file_is_the_one_from_python(cli, mine, restart):
    source = "def descent(task, share):\n    x = task.x0\n    while True:\n"
    source += (
        "        task.report(x := task.prox(x - share / task.M * task.fun(x)[1], share / task.M))\n"
    )
    (mine / "own_solver.py").write_text(source)
    run = "run: {_target_: own_solver.descent, _partial_: true}"
    (mine / "solver/descent.yaml").write_text(f"_target_: solvers.outside\n{run}\nshare: 0.9\n")
    restart()
    assert cli("--config-dir", mine, *TYPED, "solver=descent")[0] == 0
    solver = outside(sys.modules["own_solver"].descent, share=0.9)
    (run,) = compare(
        "qsdp", [solver], settings=TINY, results_dir="results", reuse=True
    ).runs.itertuples()
    assert run.status == "converged" and pd.read_csv("results/runs.csv").run.tolist() == [run.run]
    (mine / "own_solver.py").write_text(source.replace("share /", "0.5 /"))
    assert acgbench.load("results").runs.stale.all()


def test_a_trace_in_memory_is_the_one_that_a_folder_gives_back(tmp_path):
    in_memory, stored = (
        acgbench.compare("qsdp n=6 l=3", ["ac", "fista"], results_dir=folder).traces
        for folder in (None, tmp_path)
    )
    differing = ["run", "seconds", "cpu_seconds", "certificate_seconds"]
    assert len(stored) > 100
    assert in_memory.drop(columns=differing).equals(stored.drop(columns=differing))
