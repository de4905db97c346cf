"""`run.py` as a user types it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments.store.paths import ROOT
from solvers.api.registry import METHODS

TINY = ("problem=qsdp", "problem.n=6", "problem.l=3")


def rows(folder="results"):
    return pd.read_csv(Path(folder) / "runs.csv")


def test_a_run_records_its_row_trace_config_and_machine(cli):
    code, out, _ = cli("solver=ac", "solver.alpha=0.4", "problem=svm", "trace_iterations=50")
    (row,) = rows().itertuples()
    folder = Path("results/runs") / row.run
    assert code == 0
    assert "converged" in out and str(folder) in out
    assert (row.problem, row.solver, row.status) == ("svm", "ac", "converged")
    assert row.instance.endswith("draw=paper") and np.isnan(row.seed)
    assert row.residual <= row.tolerance
    assert row.prox_evals == 2 * row.iterations

    record = json.loads((folder / "record.json").read_text())
    assert record["config"]["solver"]["alpha"] == 0.4
    assert record["environment"]["blas_threads"] == 1
    assert record["environment"]["numpy"] == np.__version__
    trace = pd.read_csv(folder / "trace.csv")
    assert trace.iteration[:50].tolist() == list(range(1, 51))
    assert len(trace) < row.iterations == trace.iteration.iloc[-1]
    assert sorted(path.name for path in Path().iterdir()) == ["results"]


@pytest.mark.parametrize(
    ("problem", "solver", "expected"),
    [
        ("qp", "ac", ["alpha: 1.0", "curvature: abs", "tol: 1.0e-07"]),
        ("matrix_completion", "act", ["alpha: 0.1", "tol: 0.0005"]),
        ("svm", "act", ["gamma: 0.002"]),
        ("qsdp", "up", ["trials: fixed", "tol: 1.0e-05"]),
    ],
)
def test_solver_defaults_are_the_papers_for_the_problem(cli, problem, solver, expected):
    _, out, _ = cli(f"problem={problem}", f"solver={solver}", "--cfg", "job", "--resolve")
    assert set(expected) <= {line.strip() for line in out.splitlines()}


def test_help_lists_solvers_and_problems(cli):
    _, out, _ = cli("--help")
    assert {*METHODS, "qp", "nmf", "qsdp"} <= {line.split()[0] for line in out.splitlines() if line}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solver=acc", "did you mean 'ac"),
        ("problem=smv", "did you mean 'svm'"),
        ("solver.alhpa=1", "did you mean 'solver.alpha'"),
        ("tabels", "did you mean 'tables'"),
        ("tables 15", "unknown table"),
        ("tables 7 stop.tol=1", "unknown setting"),
        ("solver.alpha=0", "alpha must be greater than 0"),
        ("solver.alpha=nan", "alpha must be a finite number"),
        ("solver.alpha=[", "can't read"),
        ("+solver.beta=1", "unexpected keyword argument 'beta'"),
        ("problem.m=1e7", "can't be built"),
        ("problem.n=2 problem.l=1", "can't be built"),
        ("problem.n=2.5", "whole number"),
        ("problem.n=1000000", "memory limit"),
        ("problem=svm problem.n=1000000000", "memory limit"),
        ("problem=sparse_pca problem.p=100000", "memory limit"),
        ("problem=nmf problem.data=absent.npy", "absent.npy"),
        ("problem.kernels=fats", "did you mean 'fast'"),
        ("problem.seed=-1", "seed must be at least 0"),
        ("stop.max_seconds=0", "max_seconds must be greater than 0"),
        ("save_solution=maybe", "true or false"),
        ("solver=ac,ad", "add -m"),
        ("-m problem=qsdp solver.alpha=1,-1", "alpha must be greater than 0"),
        ("-m problem=qsdp problem.m=5,500", "can't be built"),
        ("--config-dir absent solver=mine", "no such folder"),
        ("report absent", "holds no runs"),
        ("verify absent", "not a run's folder"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(cli, arguments, cause):
    code, out, err = cli(*arguments.split())
    (line,) = err.splitlines()
    assert (code, out) == (2, "")
    assert line.startswith("error: ") and cause in line
    assert not Path("results/runs").exists()


@pytest.mark.slow
def test_a_sweep_solves_each_of_its_runs(cli):
    code, _, _ = cli("-m", "solver=ad,auto", *TINY)
    assert code == 0
    assert sorted(zip(rows().solver, rows().status, strict=True)) == [
        ("ad", "converged"),
        ("auto", "converged"),
    ]


def test_paths_are_not_read_as_syntax(cli):
    name = "=données (1), ${x} 'a'.npy"
    np.save(name, np.arange(12.0).reshape(4, 3))
    code, _, _ = cli("problem=nmf", "solver=auto", f"problem.data={name}", "results_dir=2024 [b]")
    assert code == 0
    assert rows("2024 [b]").instance[0].startswith(f"'{name}")


@pytest.mark.slow
def test_changed_data_never_reuses_a_run(cli):
    command = "problem=nmf", "solver=auto", "problem.data=a.npy", "reuse=true"
    outputs = []
    for scale in (1, 1, 2):
        np.save("a.npy", scale * np.arange(12.0).reshape(4, 3))
        outputs.append(cli(*command)[1])
    assert ["reused" in out for out in outputs] == [False, True, False]
    assert rows().key.nunique() == 2
    cli("report", "--no-figures")
    assert pd.read_csv("results/report/comparison.csv").row.nunique() == 2


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["svm", "qsdp", "qsdp_equality", "max_quadratics"])
def test_verify_accepts_a_saved_solution_and_refuses_an_altered_one(cli, problem):
    cli(f"problem={problem}", "solver=auto", "save_solution=true")
    (folder,) = Path("results/runs").iterdir()
    assert cli("verify", folder)[0] == 0
    with np.load(folder / "solution.npz") as saved:
        arrays = dict(saved)
    np.savez(folder / "solution.npz", **arrays | {"x": arrays["x"] * 1.01})
    code, out, _ = cli("verify", folder)
    assert code == 1 and "NOT a certificate" in out


def test_without_its_dependencies_run_py_names_the_remedy(tmp_path):
    (tmp_path / "run.py").write_text((ROOT / "run.py").read_text())
    done = subprocess.run(
        [sys.executable, "-S", "run.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (
        1,
        "error: numpy is not installed. Run: make install\n",
    )


@pytest.mark.slow
def test_a_run_on_generated_data_loads_no_library_that_it_does_not_use(tmp_path):
    program = (
        "import sys; from experiments.cli import main; main(['problem=svm', 'solver=auto']);"
        "print({'hydra', 'pandas', 'matplotlib', 'joblib', 'scipy.optimize'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert "converged" in done.stdout
    assert done.stdout.endswith("{'hydra'}\n")
