"""The numbers that a table can show, and what may be done with each."""

METRICS = {
    "iterations": "Iterations",
    "prox_evals": "Prox evaluations",
    "grad_evals": "Gradients",
    "fun_evals": "Values of f",
    "seconds": "CPU time (s)",
    "objective": "Objective",
    "gap": "Gap",
    "residual": "Residual",
    "tolerance": "Tolerance",
    "curvature_max": "Max",
    "curvature_avg": "Avg",
    "curvature_avg_max": "Largest running Avg",
    "good_percent": "Good",
    "bad_percent": "Bad",
    "theta": "θ",
    "fit": "Fit",
}
COUNTS = ("iterations", "prox_evals", "grad_evals", "fun_evals")
WORK = (*COUNTS, "seconds")  # what a run spends, which means little unless it has converged
RANKED = (*WORK, "objective", "gap", "fit")  # those with a best value
STATISTICS = "median", "mean", "geometric_mean"


def heading(metric: str) -> str:
    """A metric's column heading. A solver's note or a watched value goes by its own name."""
    return METRICS.get(metric, metric)
