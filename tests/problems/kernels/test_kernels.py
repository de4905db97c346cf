"""Fast kernels against plain ones, on spectra chosen to be awkward."""

from functools import partial

import numpy as np
import pytest
from scipy.stats import ortho_group

from problems.kernels import products
from problems.kernels.fantope import project_fast, project_plain
from problems.kernels.lanczos import sharpen
from problems.kernels.leading import leading_from_guess
from problems.kernels.proof import Ceiling, Guess
from problems.kernels.singular import Factors, shrink_fast, shrink_plain, spectrum_of
from problems.kernels.subspace import refine_block

N = 320  # large enough for the iterative path with two pairs


def close(fast, plain, scale=None):
    assert np.linalg.norm(fast - plain) <= 1e-9 * (scale or max(np.linalg.norm(plain), 1e-300))


def bulk(top, width=1.0, edge=-1.0):
    return np.concatenate([top, edge - width * np.linspace(0, 1, N - len(top))])


SPECTRA = {
    "separated": bulk([5.0]),
    "two kept": bulk([0.6, 0.3]),
    "repeated": bulk([2.0, 2.0]),
    "repeated many times": bulk([2.0] * 40),
    "clustered": bulk([1 + 1e-12, 1.0, 1 - 1e-9]),
    "just above the level": bulk([1.0, 1e-7]),
    "just below the level": bulk([1.0, -1e-7]),
    "wide bulk": bulk([0.5, 0.2], width=1e4),
    "negative": bulk([-50.0, -50.5], edge=-60),
    "full rank": 1e-4 * np.linspace(1, 0, N),
    "zero": np.zeros(N),
    "identity": np.ones(N),
}


@pytest.fixture(scope="module")
def basis():
    return ortho_group.rvs(N, random_state=0)


@pytest.mark.parametrize("guess", ["none", "exact", "nearby", "orthogonal", "incomplete"])
@pytest.mark.parametrize(("rank", "guessed"), [(1, 1), (1, 2), (2, 2)])
@pytest.mark.parametrize("name", SPECTRA)
def test_fantope_projection(basis, name, rank, guessed, guess):
    noise = np.random.default_rng(1).standard_normal((N, N))
    matrix = (basis * SPECTRA[name]) @ basis.T + 1e-3 * (noise - noise.T)
    start = {
        "none": None,
        "exact": basis[:, :guessed],
        "nearby": basis[:, :guessed] + 1e-3 * noise[:, :guessed],
        "orthogonal": basis[:, -guessed:],
        "incomplete": basis[:, 1 : 1 + guessed],
    }[guess]
    close(
        project_fast(matrix, rank, None if start is None else Guess(start))[0],
        project_plain(matrix, rank),
    )


@pytest.mark.parametrize("seed", range(30))
def test_fantope_projection_of_small_matrices_that_split_into_blocks(seed):
    generator = np.random.default_rng(seed)
    n = generator.integers(1, 70)
    matrix = generator.integers(-2, 3, (n, n)) * (generator.random((n, n)) < seed / 300)
    matrix = matrix + np.diag(generator.integers(-9, 9, n) if seed % 2 else generator.random(n))
    rank = generator.integers(1, min(n, 4) + 1)
    close(project_fast(matrix.astype(float), rank)[0], project_plain(matrix, rank))


def test_a_good_guess_is_proved_and_a_wrong_one_is_not(basis):
    matrix = (basis * SPECTRA["two kept"]) @ basis.T
    values, _ = leading_from_guess(matrix, 1, Guess(basis[:, :2]))
    assert values == pytest.approx([0.6, 0.3])
    # An exact eigenvector has no residual, so only the proof can show what it misses.
    assert leading_from_guess(np.diag(SPECTRA["two kept"]), 1, Guess(np.eye(N, 1))) is None


@pytest.mark.parametrize("width", [0.0, 1.0, 10.0])
def test_lanczos_steps_reach_a_separated_vector(basis, width):
    matrix = (basis * bulk([1.0], width)) @ basis.T
    vector, _ = sharpen(matrix, basis[:, 0] + 1e-4 * basis.sum(axis=1), 1e-12)
    assert np.linalg.norm(matrix @ vector - vector) < 1e-12
    assert abs(vector @ basis[:, 0]) == pytest.approx(1, abs=1e-12)


def test_lanczos_steps_that_give_up_still_improve_the_guess(basis):
    matrix = (basis * bulk([1.0], width=1e4)) @ basis.T
    guess = (basis[:, 0] + 1e-2 * basis.sum(axis=1)) / 1.02
    vector, _ = sharpen(matrix, guess, 1e-12)
    assert guess @ matrix @ guess < vector @ matrix @ vector < 1 - 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("rank", [0.5, 1, 2])
@pytest.mark.parametrize("growth", [1.0, 1.02, 0.99])
def test_a_proof_is_carried_over_only_while_it_holds(basis, growth, rank):
    """The next eigenvalue creeps past the level, with a vector that no guess has any part in."""
    kept, ceilings = max(int(rank), 1), []
    guess = Guess(basis[:, :kept] + 1e-4 * basis[:, 3:].sum(axis=1, keepdims=True))
    for step, creeping in enumerate(np.linspace(-1, 1.9, 30)):
        matrix = growth**step * (basis * bulk([3.0, 2.0, creeping][2 - kept :])) @ basis.T
        projection, guess = project_fast(matrix, rank, guess)
        close(projection, project_plain(matrix, rank))
        ceilings += [guess.ceiling] if guess.ceiling else []
    assert len(ceilings) > 2 * len(set(ceilings)) > 0
    assert guess.vectors.shape[1] == kept + 1


@pytest.mark.parametrize("seed", range(20))
def test_a_carried_bound_is_a_bound(seed):
    generator = np.random.default_rng(seed)
    first, change = (draw + draw.T for draw in generator.standard_normal((2, 6, 6)))
    ceiling = Ceiling(first, np.linalg.norm(first), 1, np.linalg.eigvalsh(first)[-2])
    for factor in (-2.0, 1e-3, 1.0, 7.0):
        other = factor * first + 10.0 ** generator.integers(-12, 1) * change
        assert ceiling.carried_to(other, np.linalg.norm(other)) >= np.linalg.eigvalsh(other)[-2]
    assert ceiling.carried_to(3 * first, 3 * ceiling.scale) == pytest.approx(
        3 * ceiling.bound, abs=1e-4
    )


@pytest.mark.parametrize("singly", [0, 10])
@pytest.mark.parametrize("count", [0, 1, 5])
@pytest.mark.parametrize("order", [7, 96, 101])
def test_both_symmetric_products_agree_with_matmul(monkeypatch, order, count, singly):
    monkeypatch.setattr(products, "_most_taken_singly", lambda: singly)
    generator = np.random.default_rng(0)
    half, rows = generator.random((order, order)), generator.random((count, order))
    images = np.full(rows.shape, np.nan)
    products.multiply_symmetric(half + half.T, rows, images)
    np.testing.assert_allclose(images, rows @ (half + half.T), rtol=1e-13)


def test_a_huge_spectrum_keeps_the_trace():
    assert project_fast(np.diag([1e20, 3.0, -1e20]), 1)[0] == pytest.approx(np.diag([1.0, 0, 0]))


SINGULAR = {
    "full rank": np.linspace(9, 2, 40),
    "low rank": np.r_[50, 20, 3, np.zeros(37)],
    "repeated": np.r_[[4.0] * 5, [1.0] * 5, np.zeros(30)],
    "clustered at the threshold": np.r_[7, 1 + 1e-8, 1 + 1e-12, 1 - 1e-10, np.full(36, 0.5)],
    "graded": 1e3 * 0.5 ** np.arange(40),
    "beyond squaring": np.r_[1e9, 3, 2, 1e-3, np.zeros(36)],
    "all below": np.linspace(0.9, 0, 40),
    "zero": np.zeros(40),
}


def with_singular_values(values, tall=False, seed=0):
    left, right = ortho_group.rvs(40, random_state=seed), ortho_group.rvs(60, random_state=seed)
    matrix = (left * values) @ right[:40]
    return matrix.T.copy() if tall else matrix


def assert_same_spectrum(fast, matrix):
    plain = Factors.of(matrix)
    close(fast.damped(-2.0, 1.0), plain.damped(-2.0, 1.0))
    assert fast.total() == pytest.approx(plain.total(), rel=1e-9)
    penalties = [np.sum(np.log1p(values) - values) for values in (fast.values, plain.values)]
    assert penalties[0] == pytest.approx(penalties[1], rel=1e-9)


@pytest.mark.parametrize("tall", [False, True])
@pytest.mark.parametrize("name", SINGULAR)
def test_singular_values_through_the_gram_matrix(name, tall):
    matrix = with_singular_values(SINGULAR[name], tall)
    fast, plain = shrink_fast(matrix, 1.0), shrink_plain(matrix, 1.0)
    close(fast.compose(fast.values), plain.compose(plain.values))
    assert_same_spectrum(spectrum_of(matrix, None, 1.0), matrix)


@pytest.mark.parametrize("seed", range(10))
def test_many_kept_singular_values_in_clusters(seed):
    generator = np.random.default_rng(seed)
    steps = 10.0 ** generator.uniform(-9 + seed / 2, 0.5, 23)
    matrix = with_singular_values(np.r_[2000, 1 + steps.cumsum(), generator.random(16)], seed=seed)
    fast, plain = shrink_fast(matrix, 1.0), shrink_plain(matrix, 1.0)
    close(fast.compose(fast.values), plain.compose(plain.values))
    close(fast.left.T @ fast.left, np.eye(24))


@pytest.mark.parametrize("poison", [np.nan, np.inf])
@pytest.mark.parametrize(
    "kernel", [shrink_fast, project_fast, partial(project_fast, guess=Guess(np.eye(N, 1)))]
)
def test_a_matrix_that_is_not_finite_is_refused(kernel, poison):
    matrix = np.eye(N)
    matrix[7, 3] = poison
    with np.errstate(all="ignore"), pytest.raises(np.linalg.LinAlgError):
        kernel(matrix, 1)


@pytest.mark.parametrize("distance", [0.0, 1e-12, 1e-6, 1e-2, 10.0])
@pytest.mark.parametrize("tall", [False, True])
def test_spectrum_of_an_extrapolation_of_factors(distance, tall):
    matrix = with_singular_values(np.r_[300, 40, 9, 5, 1.5, np.zeros(35)], tall)
    change = with_singular_values(np.r_[1, 1, np.zeros(38)], tall, seed=1)
    terms = {
        shrink_fast(matrix + t * distance * change, 1.0): w for t, w in enumerate([1.9, -1.2, 0.3])
    }
    total = sum(weight * factors.compose(factors.values) for factors, weight in terms.items())
    assert_same_spectrum(spectrum_of(total, terms, 1.0), total)


def gapped(top, bulk=0.15, seed=0):
    """A 240 × 260 matrix with the given singular values over a bulk, and its left vectors."""
    left, right = ortho_group.rvs(240, random_state=seed), ortho_group.rvs(260, random_state=seed)
    values = np.r_[top, bulk * np.linspace(1, 0, 240 - len(top)) ** 3]
    return (left * values) @ right[:240], left


BLOCKS = {
    "wide": np.geomspace(800, 1.2, 20),
    "narrow": np.linspace(3, 0.97, 20),
    "repeated": np.r_[[5.0] * 10, [1.5] * 10],
    "clustered at the threshold": 1 + np.linspace(1e-6, -1e-6, 20),
    "in transit": np.r_[np.geomspace(50, 2, 16), 1.01, 0.9, 0.5, 0.25],
    "all below": np.linspace(0.9, 0.5, 20),
}


@pytest.mark.parametrize("guess", ["exact", "nearby", "orthogonal", "incomplete", "random"])
@pytest.mark.parametrize("bulk", [0.0, 0.15, 0.999])
@pytest.mark.parametrize("name", BLOCKS)
def test_shrinking_from_a_guess(name, bulk, guess):
    matrix, left = gapped(BLOCKS[name], bulk)
    noise = np.random.default_rng(0).standard_normal((240, 24))
    start = {
        "exact": left[:, :24],
        "nearby": np.linalg.qr(left[:, :24] + 1e-3 * noise)[0],
        "orthogonal": left[:, 24:48],
        "incomplete": np.delete(left[:, :25], 5, axis=1),
        "random": np.linalg.qr(noise)[0],
    }[guess]
    fast, plain = shrink_fast(matrix, 1.0, start), shrink_plain(matrix, 1.0)
    close(
        fast.compose(fast.values), plain.compose(plain.values), max(1, np.linalg.norm(plain.values))
    )


@pytest.mark.parametrize("name", ["wide", "narrow"])
def test_a_block_carries_over_to_a_nearby_matrix_and_an_incomplete_one_is_refused(name):
    matrix, _ = gapped(BLOCKS[name])
    nearby = matrix + 1e-4 * np.random.default_rng(0).standard_normal(matrix.shape)
    values, _ = refine_block(nearby @ nearby.T, 1.0, shrink_fast(matrix, 1.0).block)
    assert values[:19] == pytest.approx(np.linalg.svd(nearby)[1][:19] ** 2, rel=1e-9)

    gram = np.diag(np.r_[BLOCKS[name] ** 2, np.geomspace(0.02, 1e-4, 220)])
    assert refine_block(gram, 1.0, np.eye(240)[:, :24]) is not None
    assert refine_block(gram, 1.0, np.delete(np.eye(240)[:, :25], 15, axis=1)) is None


def test_a_lone_survivor_of_a_small_matrix():
    generator = np.random.default_rng(0)
    w = np.outer(generator.random(30), generator.random(40)) + 0.01 * generator.random((30, 40))
    for threshold in np.linalg.norm(w, 2) * np.array([0.5, 2.0]):
        fast, plain = shrink_fast(w, threshold), shrink_plain(w, threshold)
        np.testing.assert_allclose(
            fast.compose(fast.values), plain.compose(plain.values), atol=1e-9
        )
