"""What a table is to a report: rows and columns, and the job behind each cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from experiments.store.job import Job
from solvers.core.errors import InputError, check_choice

METRICS = {
    "iterations": "Iterations",
    "prox_evals": "Prox evaluations",
    "grad_evals": "Gradients",
    "fun_evals": "Values of f",
    "seconds": "CPU time (s)",
    "objective": "Objective",
    "residual": "Residual",
    "tolerance": "Tolerance",
    "curvature_max": "Max",
    "curvature_avg": "Avg",
    "good_percent": "Good",
    "bad_percent": "Bad",
    "theta": "θ",
    "fit": "Fit",
}
COUNTS = ("iterations", "prox_evals", "grad_evals", "fun_evals")
WORK = (*COUNTS, "seconds")  # what a run spends, which means little unless it has converged
RANKED = (*WORK, "objective", "fit")  # those with a best value
STATISTICS = "median", "mean", "geometric_mean"
PROFILES = "performance", "data"


def heading(metric: str) -> str:
    """A method's or a problem's own number goes by its name."""
    return METRICS.get(metric, metric)


@dataclass(frozen=True)
class Plot:
    """An entry of a table's `plots`: y against x, or a profile of a cost."""

    x: str = ""
    y: str = ""
    profile: str = ""
    kind: str = "performance"

    def __post_init__(self) -> None:
        if bool(self.x) != bool(self.y) or bool(self.x) == bool(self.profile):
            raise InputError("a plot needs either x and y, or a profile")
        check_choice("cost for a profile", self.profile or WORK[0], WORK)
        check_choice("kind of profile", self.kind, PROFILES)


@dataclass(frozen=True)
class Row:
    key: str  # its name here: its label, with its table if they are mixed, and what is varied
    table: str  # the table that defines it
    label: str  # its name there
    jobs: Mapping[str, Job]  # by column; a skipped cell has none
    settings: Mapping[str, Any]  # its problem's, in a table of parameters


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """The keys of a table's file that say how it is shown, and not what is run."""

    title: str = ""
    note: str = ""
    solvers: list[str] = field(default_factory=list)  # the columns
    names: dict[str, str] = field(default_factory=dict)  # their labels, in tables and figures
    metrics: list[str] = field(default_factory=lambda: ["iterations", "seconds"])
    statistic: str = "median"  # of its summary over seeds
    plots: list[Plot] = field(default_factory=list)
    # The rest is for the papers' tables.
    paper: str = ""  # which one prints it
    forms: dict[str, str] = field(default_factory=dict)  # the solver to run for a column
    plus_iterations: list[str] = field(default_factory=list)  # a prox more for each iteration
    max_of_averages: list[str] = field(default_factory=list)  # Max is the largest running average
    draws: bool = False  # whether its rows are other draws of a paper's unknown one
    parameters: list[str] = field(default_factory=list)  # the columns of a table of settings
    row_names: list[str] = field(default_factory=list)  # and its rows


@dataclass(frozen=True, kw_only=True)
class Table(Presentation):
    id: str
    rows: Sequence[Row]
    own: bool  # a user's, or one of ours with their columns added
    reduced: bool
    is_wide: bool  # whether it has too many columns to set its metrics side by side
