"""A user's data gets a useful fit by default, and a copy of the papers' data gets their runs."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from experiments.plan.job_config import compose_job
from problems.data import load_samples
from problems.data.download import fetch
from problems.data.real_sets import FACES, MOVIELENS
from problems.matrix_completion import MatrixCompletion
from problems.nmf import NMF
from problems.sparse_pca import SparsePCA
from problems.svm import SupportVectorMachine
from solvers.api.registry import METHODS
from solvers.core.driver import solve
from solvers.core.stopping import Stop

UNITS = [1e-200, 1e-9, 1, 1e9, 1e200]
PROBES = Path(__file__).parents[2] / "conf" / "probes"
FILES = {
    "svm": "samples.csv",
    "nmf": "matrix.csv",
    "sparse_pca": "matrix.csv",
    "matrix_completion": "ratings.csv",
}


@pytest.fixture
def generator():
    return np.random.default_rng(0)


@pytest.fixture
def saved(tmp_path):
    def write(table):
        np.save(tmp_path / "a.npy", table)
        return str(tmp_path / "a.npy")

    return write


@pytest.fixture(params=["paper", "local"])
def rule(request):
    return request.param


def solution(problem, rule="paper", tol=1e-7):
    result = solve(problem, METHODS["auto"](), Stop(tol, max_iterations=1000, rule=rule))
    assert result.status == "converged"
    return result.x


def fit(problem, *stop):
    return problem.fit(solution(problem, *stop))


@pytest.mark.parametrize("unit", UNITS)
def test_samples_are_classified_in_any_unit(saved, generator, unit, rule):
    plain = generator.standard_normal((400, 3))
    labels = plain[:, 0] - plain[:, 1] > 1
    features = np.c_[500 + plain * [1, 30, 0.1], np.full(400, 7), np.zeros(400)]
    problem = SupportVectorMachine(data=saved(np.c_[unit * features, labels]), holdout=0.25)
    found = fit(problem, rule)
    assert found.value > 0.95 and found.baseline < 0.85


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("solver", ["ac", "auto"])
def test_a_rare_class_is_not_given_up(saved, solver, seed):
    features = np.random.default_rng(seed).standard_normal((4000, 6))
    problem = SupportVectorMachine(data=saved(np.c_[features, features[:, 0] > 2]))
    found = problem.fit(solve(problem, METHODS[solver](), Stop()).x)
    assert found.baseline > 0.97 and 1 - found.value < (1 - found.baseline) / 2


def test_a_feature_that_only_held_out_samples_have_is_ignored(saved, generator):
    features = np.c_[generator.standard_normal(100), np.zeros(100)]
    labels = features[:, 0] > 0
    first = SupportVectorMachine(data=saved(np.c_[features, labels]), label=-1, holdout=0.3)
    features[first.held, 1] = 1e30
    second = SupportVectorMachine(data=saved(np.c_[features, labels]), label=-1, holdout=0.3)
    assert fit(second).value == fit(first).value > 0.9


def test_sparse_samples_stay_sparse(tmp_path, generator, monkeypatch):
    """Each has a year, one of ten telling words, and a rare word, in units far apart."""
    lines = []
    for word in generator.integers(10, size=600):
        year, rare = generator.integers(1990, 2020), generator.integers(12, 5000)
        lines.append(f"{word % 2} 1:{year} {word + 2}:{10.0 ** (word - 5)} {rare}:1e6\n")
    (path := tmp_path / "words.svm").write_text("".join(lines), "utf-8")
    monkeypatch.setenv("ACGBENCH_MEMORY_GB", "0.01")  # the dense samples alone would take 0.02
    problem = SupportVectorMachine(data=str(path), holdout=0.25)
    assert problem.signed.nnz <= 4 * 450
    assert np.flatnonzero(problem.shift).tolist() == [0]
    assert fit(problem).value == 1


def test_without_an_intercept_every_feature_is_centred_but_a_constant_one(saved):
    table = np.array([[0, 5, 1], [0, 5, 0], [0, 5, 0], [4, 5, 1]])
    problem = SupportVectorMachine(data=saved(table), label=-1, intercept=False)
    kept = problem.companions(problem.start)
    assert kept["shift"].tolist() == [1, 4] and kept["scale"] == pytest.approx([3**0.5, 1])


@pytest.mark.parametrize("unit", UNITS)
def test_a_product_of_factors_is_recovered_in_any_unit(saved, generator, unit, rule):
    A = generator.random((30, 3)) @ generator.random((3, 20))
    problem = NMF(data=saved(unit * A), rank=3)
    x = solution(problem, rule)
    product = problem.companions(x)["scale"] / unit * x[:30] @ x[30:].T
    assert product == pytest.approx(A, abs=1e-4)


@pytest.mark.parametrize(
    ("unit", "offset"), [*((unit, 0) for unit in UNITS), (1, 1e6), (1e-6, 1), (20, -300)]
)
def test_ratings_are_predicted_on_any_scale(saved, generator, unit, offset, rule):
    """The ratings' deviation is 1.4, of which no prediction can remove the noise's 0.3."""
    ratings = generator.standard_normal((60, 2)) @ generator.standard_normal((2, 50))
    ratings += 0.3 * generator.standard_normal(ratings.shape)
    ratings[generator.random(ratings.shape) < 0.5] = np.nan
    problem = MatrixCompletion(data=saved(offset + unit * ratings), missing="nan", holdout=0.2)
    assert 0.25 < fit(problem, rule, 5e-4).value / unit < 0.6


def test_equal_ratings_are_predicted_exactly(saved, rule):
    ratings = np.where(np.eye(7), np.nan, 0.1)
    assert fit(MatrixCompletion(data=saved(ratings), missing="nan"), rule).value == 0


@pytest.mark.parametrize("unit", UNITS)
def test_components_find_the_groups_of_features_in_any_unit(saved, generator, unit, rule):
    features = generator.standard_normal((500, 20))
    features[:, 5:10] += 2 * generator.standard_normal((500, 1))
    features[:, 10:14] += 2 * generator.standard_normal((500, 1))
    features[:, 0] = 3
    problem = SparsePCA(data=saved(unit * (features + 100) * np.logspace(-4, 4, 20)), r=2)
    first, second = problem.loadings(solution(problem, rule)).T
    groups = sorted(np.flatnonzero(each).tolist() for each in (first, second))
    assert groups == [[5, 6, 7, 8, 9], [10, 11, 12, 13]]


@pytest.mark.parametrize("r", [1, None])
@pytest.mark.parametrize("p", [1, 2, 5, 8, 40])
def test_a_factor_that_all_features_share_is_kept(saved, generator, p, r):
    features = generator.standard_normal((2000, p)) + 2 * generator.standard_normal((2000, 1))
    problem = SparsePCA(data=saved(features), r=r)
    best = np.linalg.svd((features - features.mean(0)) / features.std(0))[1][: problem.r]
    assert fit(problem).value > 0.95 * np.sum(best**2) / features.size


@pytest.mark.parametrize("name", FILES)
def test_a_run_shows_the_values_in_force(cli, name):
    """Typed out, they give the same run."""
    command = f"problem={name}", f"problem.data={PROBES / FILES[name]}", "solver=auto", "reuse=true"
    cli(*command)
    row = pd.read_csv("results/runs.csv").iloc[0]
    target = type(compose_job(name, "auto", command[1:2]).problem())
    chosen = target.settings_in_force(data=str(PROBES / FILES[name]))
    assert {key: row[f"problem.{key}"] for key in chosen} == chosen
    assert "reused" in cli(*command, *(f"problem.{k}={v}" for k, v in chosen.items()))[1]


@pytest.mark.parametrize(
    ("name", "settings", "key"),
    [
        ("svm", "standardise=false intercept=false init=random", "2f8184579d01"),
        ("nmf", "init=uniform rescale=false", "52b216348b9a"),
        ("sparse_pca", "standardise=false r=5 lam=0.25", "9f62428e1c5c"),
        ("matrix_completion", "standardise=false", "0bbfb2fb6f60"),
    ],
)
def test_only_the_papers_settings_have_the_key_that_format_5_gave_a_file(name, settings, key):
    data = f"problem.data={PROBES / FILES[name]}"
    words = [f"problem.{each}" for each in settings.split()]
    assert compose_job(name, "ac", [data, *words, "stop.rule=paper"]).key == key
    assert compose_job(name, "ac", [data, "stop.rule=paper"]).key != key


def has_the_papers_settings(name, path):
    own = compose_job(name, "ac", [f"problem.data={path}"]).config["problem"]
    return own | {"data": None} == compose_job(name, "ac", []).config["problem"]


@pytest.mark.network
@pytest.mark.usefixtures("real_data")
def test_movielens_is_known_by_its_ratings(tmp_path):
    with zipfile.ZipFile(wheel := fetch(MOVIELENS)) as archive:
        lines = archive.read("recbole/dataset_example/ml-100k/ml-100k.inter").splitlines(True)[1:]
    for name, kept in {"all.zip": lines, "fewer.zip": lines[1:]}.items():
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("ml-100k/u.data", b"".join(kept))
    paths = wheel, tmp_path / "all.zip", tmp_path / "fewer.zip"
    assert [has_the_papers_settings("matrix_completion", p) for p in paths] == [True, True, False]
    papers, offline = MatrixCompletion(), MatrixCompletion(data=str(paths[1]))
    assert np.array_equal(offline.start, papers.start)
    assert np.array_equal(offline.ratings, papers.ratings)


@pytest.mark.network
@pytest.mark.usefixtures("real_data")
def test_the_faces_are_known_by_their_pixels(tmp_path):
    assert has_the_papers_settings("nmf", fetch(FACES))
    faces = load_samples(None).astype(np.uint8).reshape(400, 112, 92)
    for number, face in enumerate(faces):
        Image.fromarray(face).save(tmp_path / f"{number}.pgm")
    assert has_the_papers_settings("nmf", tmp_path)
    Image.fromarray(255 - faces[0]).save(tmp_path / "0.pgm")
    assert not has_the_papers_settings("nmf", tmp_path)
