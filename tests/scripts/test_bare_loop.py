import numpy as np
import pytest

from scripts.bench.bare import ORACLES, run_bare
from solvers.core.driver import solve


@pytest.mark.parametrize("name", ORACLES)
def test_the_driver_agrees_with_ac_in_plain_numpy(small, name):
    job = small(name)
    problem, method, stop = job.problem(), job.method(), job.stop()
    x, iterations = run_bare(name, problem, method, stop.tol)
    result = solve(problem, method, stop)
    assert result.iterations == pytest.approx(iterations, rel=0.02)  # they round differently
    np.testing.assert_allclose(result.x, x, atol=1e-4)
