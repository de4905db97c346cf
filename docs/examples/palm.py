"""PALM (Bolte, Sabach and Teboulle, 2014) on the papers' factorisation of the AT&T faces."""

import numpy as np

import acgbench


def palm(task, gamma=1.1):
    A = task.data.A
    X, Yt = np.split(task.x0, [len(A)])  # the variable stacks X on top of Yᵀ

    def block_step(block, other, target):
        gram = other.T @ other
        gradient = block @ gram - target @ other
        return np.maximum(block - gradient / (gamma * np.linalg.norm(gram, 2)), 0)

    while True:
        X = block_step(X, Yt, A)
        Yt = block_step(Yt, X, A.T)
        # PALM's steps ignore how XY is split, but very unequal factors would spoil the certificate.
        balance = np.sqrt(np.linalg.norm(Yt) / np.linalg.norm(X))
        task.report(np.vstack([X * balance, Yt / balance]))


def main():
    study = acgbench.benchmark({"PALM": acgbench.outside(palm)}, tables=["14"])
    print(study.summary("iterations").to_markdown())
    return study


if __name__ == "__main__":
    main()
