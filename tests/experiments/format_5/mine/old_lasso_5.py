import numpy as np

from problems.prox import L1
from solvers import Composite


def lasso():
    return Composite(lambda x: ((x - 3) @ (x - 3), 2 * (x - 3)), np.zeros(2), jac=True, prox=L1(1))
