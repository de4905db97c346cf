"""Time and memory at ten times the usual number of variables."""

import tracemalloc

from experiments.report.text import markdown_table
from scripts.bench.kernels import run

# Each case: the settings at both sizes, and the growth of the arithmetic and of the data.
QP = "qp", "problem.m=1e5", "stop.max_iterations=100"
NMF = "nmf", "problem.init=random", "stop.max_iterations=20"
CASES = {
    # An eigenproblem, and the operators' entries.
    "qp, n = 200 to 632": (QP, "problem.n=632", (632 / 200) ** 3, 682 * 632**2 / (250 * 200**2)),
    "svm, n = 1000 to 10000": (("svm", "stop.max_iterations=400"), "problem.n=10000", 10.0, 10.0),
    # The products with A; those of the factors grow faster still.
    "nmf, rank 20 to 200": (NMF, "problem.rank=200", 10.0, 10.0),
}


def table() -> str:
    rows = []
    for label, (case, larger, work, data) in CASES.items():
        sizes = case, (*case, larger)
        times = [1e3 * run("ac", *size)[1] for size in sizes]
        peaks = [_allocated(*size) for size in sizes]
        rows.append([label, *_growth(times), f"{work:.0f}×", *_growth(peaks), f"{data:.0f}×"])
    header = "problem", "ms per iteration", "grows", "arithmetic grows", "allocated (MB)", "grows"
    return markdown_table([*header, "arrays grow"], rows)


def _allocated(*case: str) -> float:
    """The peak of set-up and five iterations, without the interpreter's own memory."""
    tracemalloc.start()
    try:
        run("ac", *case, "stop.max_iterations=5")
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _growth(pair: list[float]) -> list[str]:
    return [f"{pair[0]:.3g} to {pair[1]:.3g}", f"{pair[1] / pair[0]:.1f}×"]
