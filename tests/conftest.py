"""Small instances of every problem, on data that the tests make."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest

from experiments.cli import main
from experiments.plan.job_config import compose_job
from problems.data import load_matrix, load_ratings
from solvers import InputError
from solvers.api.registry import METHODS

SMALL = {
    "qp": "problem.l=5 problem.n=12 problem.density=0.2 problem.m=1e5",
    "qsdp": "problem.l=4 problem.n=8",
    "svm": "problem.n=30 problem.p=20 problem.density=0.2 problem.radius=3 problem.seed=0",
    "sparse_pca": "problem.p=16 problem.s=6 problem.r=3",
    "matrix_completion": "problem.data={folder}/ratings.csv problem.mu_beta=1",
    "nmf": "problem.data={folder}/matrix.npy problem.rank=2 problem.init=random stop.tol=1e-5",
}


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """small(problem, solver, *overrides) gives a job with the paper's solver settings."""
    folder = tmp_path_factory.mktemp("data")
    generator = np.random.default_rng(0)
    np.save(
        folder / "matrix.npy",
        50 * generator.random((15, 2)) @ generator.random((2, 9)) + generator.random((15, 9)),
    )
    seen = np.argwhere(generator.random((10, 14)) < 0.6)
    (folder / "ratings.csv").write_text("".join(f"{i},{j},{1 + (i * j) % 5}\n" for i, j in seen))

    def job(problem, solver="ac", *overrides):
        return compose_job(
            problem, solver, (*SMALL[problem].format(folder=folder).split(), *overrides)
        )

    return job


@pytest.fixture(params=SMALL)
def problem_name(request):
    return request.param


@pytest.fixture(params=METHODS)
def method_name(request):
    return request.param


@pytest.fixture(scope="session")
def real_data():
    try:
        load_ratings(None), load_matrix(None)
    except InputError as error:
        pytest.skip(str(error))


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """cli(*arguments) runs the command in an empty folder; it gives (exit code, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capfd.readouterr()

    return run


def pytest_collection_modifyitems(items):
    """The walk through the docs is by far the longest test. Begun last, it would run alone."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")
