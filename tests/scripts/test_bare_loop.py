from dataclasses import replace

import numpy as np
import pytest

from scripts.bench.bare import ORACLES, run_bare
from solvers.core.driver import solve


def both_runs(job, name, tol):
    problem, method = job.problem(), job.method()
    result = solve(problem, method, replace(job.stop(), tol=tol))
    return result, *run_bare(name, problem, method, tol)


@pytest.mark.parametrize("name", ORACLES)
def test_the_driver_takes_the_steps_of_ac_in_plain_numpy(small, name):
    # A loose tolerance ends the run before it has amplified the two loops' different rounding.
    result, x, iterations = both_runs(small(name), name, tol=3e-3)
    assert result.iterations == iterations > 10
    np.testing.assert_allclose(result.x, x, atol=1e-10)


@pytest.mark.parametrize("name", ORACLES)
def test_the_driver_ends_where_ac_in_plain_numpy_does(small, name):
    job = small(name)
    result, x, _ = both_runs(job, name, job.stop().tol)
    np.testing.assert_allclose(result.x, x, atol=1e-4)
