"""Our method auto against the best of its rivals on each row."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from experiments.paper.pages.corpus import filled
from experiments.paper.published import TIME_SHARE
from experiments.report.grid import Grid, best, timed_apart
from experiments.report.marks import ELSEWHERE, mark
from experiments.report.metrics import heading
from experiments.report.text import markdown, markdown_table, number
from solvers.core.errors import counted

AUTO = "auto"
PAPERS_SOLVERS = ("ag", "nm", "up", "nc", "ad", "act", "ac", "acf", "apd", "pgd")
COSTS = "prox_evals", "grad_evals", "seconds"
SAME_OBJECTIVE = 1e-3
TINY = 1e-6  # stands in for a time that was too short to measure


@dataclass(frozen=True)
class Duel:
    """auto against the best converged rival of a row, in one metric."""

    own: float
    rival: str
    rivals_value: float

    @property
    def gain(self) -> float:
        return self.rivals_value / max(self.own, TINY)

    @property
    def excess(self) -> float:
        return (self.own - self.rivals_value) / abs(self.rivals_value)

    @property
    def text(self) -> str:
        return f"{self.gain:.2f}× ({markdown(self.rival)})"


def duels(grid: Grid, rivals: Collection[str], metric: str) -> dict[str, Duel]:
    """By row. There is no duel in time if auto and the quickest rival were timed apart."""
    found = {}
    for row, runs in grid.rows.items():
        winner = best({name: run for name, run in runs.items() if name in rivals}, metric)
        if not (winner and AUTO in runs):
            continue
        if not (metric == "seconds" and timed_apart([runs[AUTO], runs[winner[0]]])):
            found[row] = Duel(runs[AUTO].measure(metric) or 0.0, *winner)
    return found


def auto_summary(grid: Grid) -> str:
    """Its gains over the papers' solvers and over all in the grid, and a line for each row."""
    ends = [duel.excess for duel in duels(grid, PAPERS_SOLVERS, "objective").values()]
    if not ends:
        return "Not run."
    higher = [excess for excess in ends if excess > SAME_OBJECTIVE]
    return filled(
        "auto",
        converged=sum(run.converged for run in grid.column(AUTO, grid.rows)),
        rows=len(grid.rows),
        lower=counted(sum(excess < -SAME_OBJECTIVE for excess in ends), "row"),
        higher=f"{len(higher)}, by at most {max(higher):.1%}" if higher else "none",
        gains=gains(grid),
        table=_rows(grid),
    )


def gains(grid: Grid) -> str:
    """A table of auto's mean gain in each cost, and of the rows on which it trails."""
    others = [name for name in grid.solvers if name != AUTO]
    lines = []
    for metric in COSTS:
        line = [heading(metric)]
        for rivals in (PAPERS_SOLVERS, others):
            line += _gain_and_losses(list(duels(grid, rivals, metric).values()), metric)
        lines.append(line)
    header = ["cost", "gain over the papers' best", "trails on", "gain over the best of all"]
    return markdown_table([*header, "trails on"], lines)


def _gain_and_losses(found: Sequence[Duel], metric: str) -> list[str]:
    if not found:
        return ["–", "–"]
    level = 1 / (1 + TIME_SHARE) if metric == "seconds" else 1
    losses = sum(duel.gain < level for duel in found)
    mean = geometric_mean(duel.gain for duel in found)
    return [f"**{mean:.2f}×**", f"{losses} of {counted(len(found), 'row')}"]


def _rows(grid: Grid) -> str:
    costs = [duels(grid, PAPERS_SOLVERS, metric) for metric in COSTS]
    lines = []
    for row, end in duels(grid, PAPERS_SOLVERS, "objective").items():
        run = grid.rows[row][AUTO]
        gains = (found[row].text if row in found else ELSEWHERE for found in costs)
        objectives = (number(value, "objective") for value in (end.own, end.rivals_value))
        lines.append([row, markdown(f"{run.prox_evals}{mark(run)}"), *gains, *objectives])
    header = ["row", "auto's prox", "gain in prox", "in gradients", "in time", "auto's objective"]
    return markdown_table([*header, "the papers' lowest"], lines)
