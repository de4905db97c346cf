"""Problems and outside solvers that the tests of studies share."""

import numpy as np

from acgbench import Composite, prox


def least_squares(A, b, penalty=None, **others):
    def fun(x):
        return 0.5 * np.sum((A @ x - b) ** 2), A.T @ (A @ x - b)

    M = np.linalg.norm(A, 2) ** 2
    start = np.zeros(A.shape[1])
    return Composite(fun, start, jac=True, prox=penalty or prox.L1(0.1), M=M, **others)


def drawn(n, seed):
    generator = np.random.default_rng(seed)
    return generator.standard_normal((3 * n, n)), generator.standard_normal(3 * n)


def lasso(n=4, seed=0):
    return least_squares(*drawn(n, seed))


def mcp(n=4, seed=0):
    return least_squares(*drawn(n, seed), prox.MCP(0.5, 3))


def stiff(seed=0):
    """The higher the seed, the harder."""
    return least_squares(np.diag(np.geomspace(1, 3 * 2.0**seed, 8)), np.ones(8))


def from_the_global_generator():
    return least_squares(np.random.randn(15, 5), np.random.randn(15))


def from_no_seed():
    return least_squares(*drawn(5, None))


def shifted(centre=None):
    """Its least objective is the sum of 2·centre - 1/2, for a centre of at least 1/2."""
    target = 2 * centre
    return least_squares(np.eye(len(target)), target, prox.L1(1))


def descent(task, share=1.0):
    x, step = task.x0, share / task.M
    while True:
        x = task.prox(x - step * task.fun(x)[1], step)
        task.report(x)


def fragile(task):
    if task.x0.size == 5:
        np.linalg.inv(np.zeros((2, 2)))
    descent(task)


def with_data(seed=0):
    A, b = drawn(4, seed)
    return least_squares(A, b, data=(A, b))


def own_oracles(task):
    (A, b), x = task.data, task.x0
    while True:
        x = prox.L1(0.1)(x - A.T @ (A @ x - b) / task.M, 1 / task.M)
        task.report(x)
