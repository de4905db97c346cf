"""What the papers conclude from their tables, judged on our runs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from experiments.report.grid import Grid, Runs
from experiments.report.text import markdown_table


@dataclass(frozen=True)
class Finding:
    """A row's value of the quantity that a claim is about."""

    value: float
    final: bool = True  # False if a capped or missing run could still overturn the claim


Quantity = Callable[[Runs, Sequence[str]], Finding | None]


@dataclass(frozen=True)
class Claim:
    text: str
    tables: tuple[str, ...]
    quantity_name: str
    quantity: Quantity
    at_most: float
    first_row: int = 0
    source: str | None = None  # the table that holds the runs, if not the one the claim is about


def ratio_to_rivals(solver: str, metric: str) -> Quantity:
    """The solver's value over the least of the others'."""

    def quantity(runs: Runs, solvers: Sequence[str]) -> Finding | None:
        values = {name: record.measure(metric) or 0.0 for name, record in runs.items()}
        rivals = [values[name] for name in runs if name != solver and runs[name].converged]
        if solver not in runs or not runs[solver].converged or not rivals:
            return None
        # A capped run has lost on cost once it has spent more; its objective stays open.
        open_runs = [
            name
            for name in solvers
            if name not in runs
            or (runs[name].capped and (metric == "objective" or values[name] < values[solver]))
        ]
        return Finding(values[solver] / max(min(rivals), 1e-9), not open_runs)

    return quantity


def of_ac(formula: Callable[[float, float, float, float], float]) -> Quantity:
    """A formula of ac's average and largest curvature, its good share and M."""

    def quantity(runs: Runs, solvers: Sequence[str]) -> Finding | None:
        ac = runs.get("ac")
        if not (ac and ac.curvature_avg and ac.curvature_max and ac.M):
            return None
        value = formula(ac.curvature_avg, ac.curvature_max, ac.good_percent or 0.0, ac.M)
        return Finding(value, ac.converged)

    return quantity


def objective_spread(runs: Runs, solvers: Sequence[str]) -> Finding | None:
    values = [record.objective or 0.0 for record in runs.values() if record.converged]
    if len(values) < 2:
        return None
    return Finding((max(values) - min(values)) / abs(min(values)), len(values) == len(solvers))


def pgd_time_left(runs: Runs, solvers: Sequence[str]) -> Finding | None:
    pgd = runs.get("pgd")
    if pgd is None:
        return None
    return Finding(pgd.config["stop"]["max_seconds"] / pgd.seconds, pgd.status != "iteration_limit")


TIME = "its time / the best other"
OBJECTIVE = "its objective / the best other"
CLAIMS = (
    Claim("ac is fastest", ("1", "3", "5", "12", "14"), TIME, ratio_to_rivals("ac", "seconds"), 1),
    Claim("ac is fastest or close", ("7", "10"), TIME, ratio_to_rivals("ac", "seconds"), 2),
    Claim(
        "ac's average curvature is far below M",
        ("2", "4", "6", "8", "13"),
        "average / M",
        of_ac(lambda average, largest, good, M: average / M),
        0.2,
    ),
    Claim(
        "ac's average curvature is well below its largest",
        ("2", "4", "6", "8", "13"),
        "average / largest",
        of_ac(lambda average, largest, good, M: average / largest),
        0.5,
    ),
    Claim(
        "ac's average curvature is close to its largest",
        ("11",),
        "largest / average",
        of_ac(lambda average, largest, good, M: largest / average),
        2,
    ),
    Claim(
        "most of ac's iterations are good",
        ("2", "4", "6", "8", "11", "13"),
        "share of bad ones",
        of_ac(lambda average, largest, good, M: 1 - good / 100),
        0.5,
    ),
    Claim(
        "the objectives agree",
        ("1", "3", "5", "7", "10", "14"),
        "relative spread",
        objective_spread,
        1e-3,
    ),
    Claim(
        "nm finds the lowest objective", ("12",), OBJECTIVE, ratio_to_rivals("nm", "objective"), 1
    ),
    Claim("acf is fastest", ("acf-1",), TIME, ratio_to_rivals("acf", "seconds"), 1),
    Claim(
        "acf finds the lowest objective after the first row",
        ("acf-1",),
        OBJECTIVE,
        ratio_to_rivals("acf", "objective"),
        1,
        first_row=1,
    ),
    Claim(
        "apd far outperforms its rivals",
        ("5.1",),
        "its prox count / the best other",
        ratio_to_rivals("apd", "prox_evals"),
        0.5,
    ),
    Claim(
        "pgd does not finish (judged as printed)",
        ("5.1",),
        "time limit / its time",
        pgd_time_left,
        1,
        source="released",
    ),
)


def verdict(findings: Sequence[Finding | None], at_most: float) -> str:
    known = [finding for finding in findings if finding]
    failed = sum(finding.value > at_most for finding in known)
    held = sum(finding.value <= at_most and finding.final for finding in known)
    rows = len(findings)
    if rows in (held, failed):
        return "**holds**" if held else "**fails**"
    parts = {"holds on": held, "fails on": failed, "open on": rows - held - failed}
    return ", ".join(f"{word} {count}" for word, count in parts.items() if count) + f" of {rows}"


def claims_table(grids: Mapping[str, Grid]) -> str:
    lines = []
    for claim in CLAIMS:
        for id in claim.tables:
            grid = grids[claim.source or id]
            labels = list(grids[id].rows)[claim.first_row :]
            findings = [
                claim.quantity(grid.rows[f"{id}: {label}" if claim.source else label], grid.solvers)
                for label in labels
            ]
            values = sorted(finding.value for finding in findings if finding)
            ends = dict.fromkeys(f"{value:.3g}" for value in values[:1] + values[-1:])
            test = f"{claim.quantity_name} ≤ {claim.at_most:g}"
            leading = id == claim.tables[0]
            mixed = claim.quantity_name == TIME and any(map(grid.has_mixed_times, labels))
            lines.append(
                [
                    claim.text * leading,
                    test * leading,
                    id + " ‡" * mixed,
                    verdict(findings, claim.at_most),
                    " to ".join(ends),
                ]
            )
    return markdown_table(
        ["claim", "our test, on each row", "table", "verdict", "we measure"], lines, left=5
    )
