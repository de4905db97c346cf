"""The examples of docs/data.md, run as they are written."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "data.md").read_text("utf-8")
RECIPES = PAGE[PAGE.index("## Examples") :]

pytestmark = pytest.mark.slow


@pytest.fixture
def follow(cli):
    def run(problem):
        command = re.search(rf"^python run\.py (problem={problem} .*)", RECIPES, re.MULTILINE)[1]
        if "problem.data" in command:
            pytest.importorskip("sklearn")
            exec(re.search(r"```python\n(.*?)```", RECIPES, re.DOTALL)[1], {})
        code, _, _ = cli(*command.split(), "save_solution=true")
        (row,) = csv.DictReader(Path("results/runs.csv").read_text("utf-8").splitlines())
        assert code == 0 and row["status"] == "converged"
        with np.load(next(Path("results").rglob("solution.npz")), allow_pickle=False) as saved:
            return float(row["fit"]), float(row["fit_baseline"]), dict(saved)

    return run


def table(name):
    return np.loadtxt(name, delimiter=",", skiprows=1)


def test_breast_cancer(follow):
    accuracy, baseline, saved = follow("svm")
    held = table("cancer.csv")[saved["held_out"]]
    sides = (held[:, :-1] - saved["shift"]) / saved["scale"] @ saved["weights"] > -saved[
        "intercept"
    ]
    guesses = saved["labels"].astype(float)[sides.astype(int)]
    assert accuracy == pytest.approx(np.mean(guesses == held[:, -1]))
    assert accuracy >= 0.97 and baseline < 0.7 and saved["features"][0] == "mean radius"


@pytest.mark.slow
def test_digits(follow):
    error, _, saved = follow("nmf")
    from sklearn.decomposition import NMF

    A, (X, Yt) = table("digits.csv"), np.split(saved["x"], [len(saved["rows"])])
    theirs = NMF(X.shape[1], max_iter=2000, random_state=0).fit(A).reconstruction_err_
    assert error == pytest.approx(np.linalg.norm(saved["scale"] * X @ Yt.T - A) / np.linalg.norm(A))
    assert error <= 1.02 * theirs / np.linalg.norm(A)


def test_wine(follow):
    share, best, saved = follow("sparse_pca")
    assert best == pytest.approx(np.linalg.eigvalsh(np.corrcoef(table("wine.csv").T))[-1] / 13)
    assert 0.9 * best <= share <= best and 0 < np.count_nonzero(saved["loadings"]) < 13


@pytest.mark.slow
@pytest.mark.network
def test_movielens(follow, real_data):
    rmse, baseline, saved = follow("matrix_completion")
    assert rmse <= 0.92 and baseline > 1.1 and len(saved["held_out"]) == 10_000
    assert (saved["users"][-1], saved["items"][-1]) == ("943", "1682")
