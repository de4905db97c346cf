"""Holding out, standardising, and what a problem says of a solution, against plain formulas."""

import numpy as np
import pytest

from problems.matrix_completion import MatrixCompletion
from problems.nmf import NMF
from problems.sparse_pca import SparsePCA
from problems.svm import SupportVectorMachine
from solvers import InputError
from solvers.api.registry import METHODS
from solvers.core.driver import solve
from solvers.core.stopping import Stop


@pytest.fixture
def saved(tmp_path):
    def write(rows, header=""):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "a.csv").write_text("\n".join(lines), "utf-8")
        return str(tmp_path / "a.csv")

    return write


def solved(problem):
    return solve(problem, METHODS["auto"](), Stop(tol=1e-6, max_iterations=300)).x


def samples():
    """Features far from the origin and in unlike units, and a label that the first decides."""
    plain = np.random.default_rng(0).standard_normal((80, 3))
    return 500 + plain * [1, 30, 0.1], np.where(plain[:, 0] > 0, "Sick", "Fine")


def rated():
    generator = np.random.default_rng(0)
    tastes = 3 + generator.standard_normal((30, 1)) * generator.standard_normal(20)
    noisy = tastes + 0.3 * generator.standard_normal(tastes.shape)
    seen = np.argwhere(generator.random(tastes.shape) < 0.4)
    return {(f"{i:03}", f"Film {j}"): noisy[i, j] for i, j in seen}


def triples(ratings):
    return [(*pair, value) for pair, value in ratings.items()]


def test_the_saved_arrays_classify_as_the_fit_says(saved):
    features, labels = samples()
    data = saved(np.c_[features, labels], "a,b,c,class")
    problem = SupportVectorMachine(data=data, holdout=0.25)
    x = np.array([1.0, 0.7, -0.4, -0.5])
    kept, fit = problem.companions(x), problem.fit(x)
    held, fitted = kept["held_out"], np.delete(np.arange(80), kept["held_out"])
    scores = (features - kept["shift"]) / kept["scale"] @ kept["weights"] + kept["intercept"]
    guesses = kept["labels"][(scores > 0).astype(int)]
    larger = max(["Fine", "Sick"], key=list(labels[fitted]).count)
    assert len(held) == 20 and kept["features"].tolist() == ["a", "b", "c"]
    assert fit.baseline == np.mean(labels[held] == larger)
    assert 0.6 < fit.value == np.mean(guesses[held] == labels[held]) < 1
    assert kept["shift"] == pytest.approx(features[fitted].mean(axis=0))
    assert kept["scale"] == pytest.approx(features[fitted].std(axis=0))


def test_held_out_samples_change_nothing_but_the_fit(saved):
    (features, labels), settings = samples(), {"holdout": 0.25}
    first = SupportVectorMachine(data=saved(np.c_[features, labels]), **settings)
    held = first.companions(x := solved(first))["held_out"]
    features[held], labels[held] = -9e9, "Sick"
    second = SupportVectorMachine(data=saved(np.c_[features, labels]), **settings)
    assert np.array_equal(solved(second), x) and first.M == second.M
    assert second.fit(x).value != first.fit(x).value
    other = SupportVectorMachine(data=saved(np.c_[features, labels]), seed=1, **settings)
    assert other.companions(x)["held_out"].tolist() != held.tolist()


def test_the_saved_arrays_predict_as_the_fit_says(saved):
    ratings = rated()
    problem = MatrixCompletion(data=saved(triples(ratings)), init="random", holdout=0.2, rows=25)
    kept, fit = problem.companions(x := problem.start), problem.fit(x)
    held = {(kept["users"][i], kept["items"][j]): x[i, j] for i, j in kept["held_out"]}
    fitted = [value for pair, value in ratings.items() if pair not in held and pair[0] < "025"]
    true = np.array([ratings[pair] for pair in held])
    assert len(held) == round(0.2 * (len(held) + len(fitted)))
    assert kept["offset"] == pytest.approx(np.mean(fitted))
    assert kept["scale"] == pytest.approx(np.std(fitted))
    guesses = kept["offset"] + kept["scale"] * np.array([*held.values()])
    assert fit.value**2 == pytest.approx(np.mean((guesses - true) ** 2))
    assert fit.baseline**2 == pytest.approx(np.mean((np.mean(fitted) - true) ** 2))


@pytest.mark.parametrize("centre", [False, True])
def test_held_out_ratings_change_nothing_but_the_fit(saved, centre):
    ratings, settings = rated(), {"centre": centre, "holdout": 0.2}
    first = MatrixCompletion(data=saved(triples(ratings)), **settings)
    kept = first.companions(first.start)
    ratings |= {(kept["users"][i], kept["items"][j]): 1000 for i, j in kept["held_out"]}
    second = MatrixCompletion(data=saved(triples(ratings)), **settings)
    for name in ("start", "radius", "offset", "scale", "mu_beta", "theta", "observed", "ratings"):
        assert np.array_equal(getattr(first, name), getattr(second, name))
    assert second.fit(first.start).baseline > 900


def test_a_pivot_table_gives_its_ids(saved):
    problem = MatrixCompletion(
        data=saved([("Bo", 4, ""), ("Al", "", 2)], "user,Up,Heat"), missing="nan"
    )
    kept = problem.companions(problem.start)
    assert (kept["users"].tolist(), kept["items"].tolist()) == (["Bo", "Al"], ["Up", "Heat"])


def test_factors_are_set_beside_the_best_of_rank_one(saved):
    A = np.random.default_rng(0).random((9, 4))
    data = saved([(f"g{k}", *row) for k, row in enumerate(A)], "gene,a,b,c,d")
    values = np.linalg.svd(A, compute_uv=False)
    problem = NMF(data=data, rank=3)
    kept, fit = problem.companions(x := solved(problem)), problem.fit(x)
    assert kept["rows"][-1] == "g8" and kept["columns"].tolist() == list("abcd")
    product = kept["scale"] * x[:9] @ x[9:].T
    assert fit.value == pytest.approx(np.linalg.norm(product - A) / np.linalg.norm(A))
    assert fit.baseline == pytest.approx(np.linalg.norm(values[1:]) / np.linalg.norm(A))
    assert fit.value < fit.baseline / 2


@pytest.mark.parametrize(
    ("A", "baseline"), [(np.eye(4), 0.75**0.5), ([[1.5, 7]], 0), ([[1.5, 3], [2, 4]], 0)]
)
def test_the_best_of_rank_one_at_the_edges(saved, A, baseline):
    problem = NMF(data=saved(A), rank=2)
    assert problem.fit(problem.start).baseline == pytest.approx(baseline, abs=1e-12)


def test_sparse_loadings_find_the_features_that_move_together(saved):
    plain = np.random.default_rng(0).standard_normal((200, 7))
    features = np.c_[plain[:, :3] + 2 * plain[:, 6:], plain[:, 3:6] * 1000, np.full(200, 0.1)]
    problem = SparsePCA(data=saved(features), r=1)
    kept, fit = problem.companions(x := solved(problem)), problem.fit(x)
    scores = (features - kept["shift"]) / kept["scale"] @ kept["loadings"]
    assert np.flatnonzero(kept["loadings"]).tolist() == [0, 1, 2] and "3 of 7" in fit.line
    assert fit.value == pytest.approx(scores.var(ddof=1) / 6)
    assert fit.baseline == pytest.approx(np.linalg.eigvalsh(np.corrcoef(features[:, :6].T))[-1] / 6)


def test_the_papers_generated_instances_have_no_fit():
    for problem in (SupportVectorMachine(n=5, p=4), SparsePCA(p=10)):
        assert problem.fit(problem.start) is None and problem.companions(problem.start) == {}


@pytest.mark.parametrize(
    ("build", "settings", "cause"),
    [
        (SupportVectorMachine, {"holdout": 1}, "holdout must be less than 1"),
        (SupportVectorMachine, {"holdout": 0.01}, "holds out 0 of the 3 samples"),
        (SupportVectorMachine, {"standardise": "no"}, "true or false"),
        (MatrixCompletion, {"holdout": 0.9}, "holds out 3 of the 3 ratings"),
        (MatrixCompletion, {"init": "zeros"}, "did you mean 'zero'"),
        (MatrixCompletion, {"theta": "flat"}, "theta must be"),
        (MatrixCompletion, {"rows": "all"}, "rows must be"),
        (SparsePCA, {"r": 5}, "at most 3, the number of features"),
        (SparsePCA, {"mu": 0}, "mu must be"),
    ],
)
def test_bad_settings_name_the_cause(saved, build, settings, cause):
    with pytest.raises(InputError, match=cause):
        build(data=saved([(7, 4, 1), (8, 4, 0), (7, 6, 1)], "user,item,y"), **settings)
