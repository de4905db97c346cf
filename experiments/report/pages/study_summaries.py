"""Summaries of the project's own studies: printed against released forms, and auto."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import geometric_mean

from experiments.report.grid import Grid, Runs, best
from experiments.report.judging.published import published
from experiments.report.marks import ELSEWHERE, mark
from experiments.report.pages.corpus import filled
from experiments.report.table import Table
from experiments.report.text import markdown, markdown_table, number
from experiments.store.record import Record
from solvers.core.errors import counted

SAME_OBJECTIVE = 1e-3
PAPERS_SOLVERS = ("ag", "nm", "up", "nc", "ad", "act", "ac", "acf", "apd", "pgd")


def printed_and_released(released: Table, grids: Mapping[str, Grid]) -> str:
    """Each count that a released form fills, beside the printed method's and the published one."""
    counts: dict[tuple[str, str], list[tuple[str, Record, Record, float]]] = defaultdict(list)
    for row in released.rows:
        id, label, runs = row.table, row.label, grids[released.id].rows[row.key]
        metric = "prox_evals" if id == "5.1" else "iterations"
        for solver, shown in grids[id].rows.get(label, {}).items():
            if shown.solver != solver and solver in runs:
                counts[id, solver].append(
                    (label, runs[solver], shown, published()[id, label, solver, metric].value)
                )
    lines = [
        [id, label, solver, *(_count(run, id) for run in (printed, as_run)), f"{in_paper:.0f}"]
        for (id, solver), rows in counts.items()
        for label, printed, as_run, in_paper in rows
    ]
    findings = []
    if pairs := list(zip(counts["5.1", "ad"], counts["5.1", "apd"], strict=False)):
        wins = [
            sum(ad[1].prox_evals < apd[1].prox_evals for ad, apd in pairs),
            sum(ad[2].prox_evals < apd[2].prox_evals for ad, apd in pairs),
        ]
        findings.append(
            f"- In Table 5.1, ad as printed needs fewer prox evaluations than apd as printed on "
            f"**{wins[0]} of {len(pairs)}** rows. As released it does on {wins[1] or 'none'}, "
            f"and in the paper on {sum(ad[3] < apd[3] for ad, apd in pairs) or 'none'}."
        )
    if long_rows := [in_paper / run.iterations for _, run, _, in_paper in counts["1", "up"][1:]]:
        findings.append(
            f"- On the last {len(long_rows)} rows of Table 1, up as printed needs "
            f"**{min(long_rows):.1f} to {max(long_rows):.1f} times** fewer iterations than "
            "published."
        )
    header = ["table", "row", "method", "as printed", "as released", "published"]
    return "\n".join([*findings, "", markdown_table(header, lines, left=3)])


def _count(record: Record, table: str) -> str:
    return markdown(f"{record.prox_evals if table == '5.1' else record.iterations}{mark(record)}")


@dataclass(frozen=True)
class Duel:
    """auto against the best converged rival of a row, on each measure separately."""

    auto: Record
    prox: tuple[str, float]
    seconds: tuple[str, float]
    objective: tuple[str, float]

    @classmethod
    def of(cls, runs: Runs, papers_only: bool = True) -> Duel | None:
        rivals = {
            solver: record
            for solver, record in runs.items()
            if solver in PAPERS_SOLVERS or not (papers_only or solver == "auto")
        }
        prox, seconds, objective = (best(rivals, m) for m in ("prox_evals", "seconds", "objective"))
        if "auto" not in runs or not (prox and seconds and objective):
            return None
        return cls(runs["auto"], prox, seconds, objective)

    @property
    def prox_gain(self) -> float:
        return self.prox[1] / self.auto.prox_evals

    @property
    def time_gain(self) -> float:
        return self.seconds[1] / max(self.auto.cpu_seconds, 1e-6)

    @property
    def objective_excess(self) -> float:
        return ((self.auto.objective or 0.0) - self.objective[1]) / abs(self.objective[1])

    def cells(self, is_mixed: bool) -> list[str]:
        counts = f"{self.auto.prox_evals}{mark(self.auto)}", f"{self.prox[1]:.0f} ({self.prox[0]})"
        time = f"{self.time_gain:.2f}×{ELSEWHERE * is_mixed} ({self.seconds[0]})"
        ends = (number(end or 0.0, "objective") for end in (self.auto.objective, self.objective[1]))
        return [*map(markdown, counts), f"{self.prox_gain:.2f}×", time, *ends]


def auto_summary(grid: Grid, more_rivals: Grid | None = None, timed: bool = True) -> str:
    """Without `timed`, no mean of the times is given: single timings are too noisy for one."""
    duels = {label: duel for label, runs in grid.rows.items() if (duel := Duel.of(runs))}
    if not duels:
        return "Not run."
    everything = list(duels.values())
    worse = [duel.objective_excess for duel in everything if duel.objective_excess > SAME_OBJECTIVE]
    others = more_rivals.rows if more_rivals else {}
    widest = {
        label: Duel.of(others.get(label, {}) | grid.rows[label], False) or duel
        for label, duel in duels.items()
    }
    header = "row", "auto prox", "best of the ten", "gain", "gain in time", "auto objective"
    lines = ([row, *duel.cells(grid.has_mixed_processors(row))] for row, duel in duels.items())
    return filled(
        "auto",
        converged=sum(duel.auto.converged for duel in everything),
        rows=len(grid.rows),
        over_papers=_gains(duels, grid, timed),
        lost=counted(sum(duel.prox_gain < 1 for duel in everything), "row"),
        lower=counted(sum(duel.objective_excess < -SAME_OBJECTIVE for duel in everything), "row"),
        higher=f"{len(worse)}, by at most {max(worse):.1%}" if worse else "none",
        over_all=_gains(widest, grid, timed),
        table=markdown_table([*header, "lowest of the ten"], lines),
    )


def _gains(duels: Mapping[str, Duel], grid: Grid, timed: bool) -> str:
    """Times from different processors would put their ratio into the mean, so they stay out."""
    prox_gain = geometric_mean(duel.prox_gain for duel in duels.values())
    text = f"**{prox_gain:.2f}×** fewer prox evaluations"
    gains = [duel.time_gain for row, duel in duels.items() if not grid.has_mixed_processors(row)]
    if timed and gains:
        text += f" and **{geometric_mean(gains):.2f}×** less CPU time"
        if len(gains) < len(duels):
            text += f" (on the {counted(len(gains), 'row')} without ‡)"
    return text
