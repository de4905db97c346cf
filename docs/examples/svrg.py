"""Proximal SVRG (Xiao and Zhang, 2014) on the papers' support vector machine."""

import numpy as np

import acgbench


def svrg(task, step=1.0, batches=25, seed=0):
    features, labels, lam = task.data.features.toarray(), task.data.labels, task.data.lam
    generator = np.random.default_rng(seed)

    def sampled_gradient(x, batch):
        slopes = labels[batch] * (1 - np.tanh(features[batch] @ x) ** 2)
        return lam * x - slopes @ features[batch] / len(batch)

    x, passes = task.x0, 0
    while True:
        anchor, full_gradient = x, task.gradient(x)
        for batch in np.array_split(generator.permutation(len(labels)), batches):
            correction = sampled_gradient(x, batch) - sampled_gradient(anchor, batch)
            x = task.prox(x - step * (full_gradient + correction), step)
        passes += 3  # the full gradient, and each sample at two points
        task.report(x, passes=passes)


def main():
    study = acgbench.compare(
        "svm",
        {"SVRG": acgbench.outside(svrg), "AC-ACG": "ac"},
        vary={"solver.step": [1, 4], "solver.seed": range(3)},
    )
    # A gradient of AC-ACG is one pass over the data.
    print(study.summary(["passes", "grad_evals"], tau=1e-4).to_markdown())
    return study


if __name__ == "__main__":
    main()
