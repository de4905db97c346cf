"""scikit-learn's lasso beside auto. It wants the samples, and it has no callback."""

import numpy as np
from sklearn.linear_model import Lasso

import acgbench


def lasso(samples=100, features=200, weight=0.1, seed=0):
    generator = np.random.default_rng(seed)
    X = np.asfortranarray(generator.standard_normal((samples, features)))
    y = X[:, :10].sum(axis=1) + generator.standard_normal(samples)

    def fun(w):  # scikit-learn divides its squares by the number of samples, so we must too
        misfit = X @ w - y
        return misfit @ misfit / (2 * samples), X.T @ misfit / samples

    penalty = acgbench.prox.L1(weight)
    return acgbench.Composite(fun, np.zeros(features), jac=True, prox=penalty, data=(X, y, weight))


def coordinate_descent(task):
    """Fit to ever tighter tolerances. `restart` makes the time of each fit stand alone."""
    X, y, weight = task.data
    for tol in np.geomspace(1e-1, 1e-14, 27):
        task.restart()
        model = Lasso(weight, fit_intercept=False, tol=tol, max_iter=10**6).fit(X, y)
        task.report(model.coef_)


def main():
    study = acgbench.compare(
        lasso,
        {"auto": "auto", "scikit-learn": acgbench.outside(coordinate_descent)},
        vary={"problem.seed": range(3)},
    )
    # The harness can't count scikit-learn's work, so we compare the time to an accuracy.
    print(study.summary("seconds", tau=1e-6).to_markdown())
    return study


if __name__ == "__main__":
    main()
