"""A user may have files and folders called solvers, problems or experiments."""

import os
import subprocess
import sys

import pytest

from experiments.store.names import is_built_in, is_ours
from experiments.store.paths import ROOT

PROBLEM = """
import numpy as np
import acgbench

def lasso():
    return acgbench.Composite(lambda x: (x @ x + 1, 2 * x), np.ones(2), jac=True)
"""


@pytest.fixture
def python(tmp_path):
    def run(*arguments, files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(content)
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-B", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return run


@pytest.mark.parametrize(
    ("name", "ours", "built_in"),
    [
        ("solvers.ac.AC", True, True),
        ("solvers.outside", True, True),
        ("problems.prox.L1", True, True),
        ("experiments.store.objects.gone", True, False),
        ("acgbench.outside", True, False),
        ("solvers.mine.Mine", False, False),
        ("experiments.lasso.make", False, False),
        ("problems2.lasso", False, False),
    ],
)
def test_whose_a_name_is(name, ours, built_in):
    assert (is_ours(name), is_built_in(name)) == (ours, built_in)


@pytest.mark.slow
def test_a_users_folders_stay_importable_and_so_are_those_of_a_config_dir(python):
    files = {f"{name}/mine.py": "" for name in ("solvers", "problems", "experiments")}
    code = (
        "import solvers.mine, problems.mine, experiments.mine, acgbench, sys\n"
        "acgbench.problem('qsdp', n=3, l=2, config_dir='late'); import solvers.later\n"
        "assert not any('experiments' in type(each).__module__ for each in sys.meta_path)"
    )
    done = python("-c", code, files=files | {"late/solvers/later.py": ""})
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
def test_a_module_in_such_a_folder_is_the_users_code(python):
    code = (
        "import acgbench, importlib, pathlib, problems.mine as mine\n"
        "def least():\n"
        "    study = acgbench.compare(mine.lasso, ['fista'], results_dir='out', reuse=True)\n"
        "    return round(study.runs.objective[0])\n"
        "first, path = least(), pathlib.Path(mine.__file__)\n"
        "path.write_text(path.read_text().replace('+ 1', '+ 2'))\n"
        "was_stale = acgbench.load('out').runs.stale[0]\n"
        "importlib.reload(mine)\n"
        "print(first, was_stale, least())"
    )
    assert python("-c", code, files={"problems/mine.py": PROBLEM}).stdout == "1 True 2\n"


@pytest.mark.parametrize("file", ["problems.py", "solvers.py", "solvers/__init__.py"])
def test_what_hides_a_package_is_named(python, tmp_path, file):
    said = python("-c", "import acgbench", files={file: "raise SystemExit('it was run')"}).stderr
    hider = tmp_path / file.removesuffix("/__init__.py")
    assert said.splitlines()[-1].startswith(f"ImportError: {hider} hides") and "rename" in said


def test_a_script_called_experiments_can_minimize_and_is_named_if_it_compares(python):
    script = "import acgbench\nprint(acgbench.minimize(abs, [0]).x.size)\nacgbench.compare"
    done = python(
        "experiments.py", files={"experiments.py": script.replace("abs", "lambda x: x @ x")}
    )
    assert done.stdout == "1\n" and "experiments.py hides" in done.stderr


def test_the_command_names_it_in_one_line(python):
    command = "import sys; from acgbench import _command; sys.exit(_command())"
    done = python("acgbench", files={"acgbench": command, "experiments.py": ""})
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "rename it" in done.stderr


def test_a_module_that_one_of_ours_hides_is_named(python):
    done = python("-c", "import acgbench", files={"solvers/fista.py": ""})
    assert done.returncode == 0 and "solvers/fista.py can't be imported" in done.stderr


def test_a_target_in_a_hidden_file_of_the_config_dir_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    (tmp_path / "mine/problem").mkdir(parents=True)
    (tmp_path / "mine/problems.py").write_text(PROBLEM)
    (tmp_path / "mine/problem/lasso.yaml").write_text("_target_: problems.lasso")
    code, _, said = cli("--config-dir", "mine", "problem=lasso", "solver=fista")
    assert code == 2 and said.splitlines()[-1].endswith("has that name; rename it")
