"""auto against the quickest of the papers' solvers, timed in turns.

The report has the stored figure; this one is of your own machine.
Matrix completion is left out: it takes minutes a run.
"""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from statistics import geometric_mean

from experiments.report.grid import Grid
from experiments.report.pages.study_summaries import PAPERS_SOLVERS
from experiments.report.text import markdown_table
from experiments.runs.staleness import judged
from experiments.store.folder import Store
from experiments.store.lookup import Lookup
from experiments.store.paths import ROOT
from experiments.study.catalogue import Catalogue
from scripts.bench.timing import side_by_side
from solvers.core.driver import solve

CLOSE = 1.2  # the runner-up is timed too if its stored time is within this factor


def table() -> str:
    auto = Catalogue().table("auto")
    grid = Grid.of(auto, Lookup(judged(Store(ROOT / "results" / "paper").records())))
    gains = defaultdict(list)
    for row in (row for row in auto.rows if row.table != "12"):
        runs = (grid.rows[row.key][name] for name in PAPERS_SOLVERS)
        first, second, *_ = sorted(
            (run for run in runs if run.converged), key=lambda run: run.cpu_seconds
        )
        rivals = [
            run.solver for run in (first, second) if run.cpu_seconds <= CLOSE * first.cpu_seconds
        ]
        problem, jobs = row.jobs["auto"].composite(), [row.jobs[name] for name in ("auto", *rivals)]
        calls = [partial(solve, problem, job.method(), job.stop()) for job in jobs]
        own, *theirs = side_by_side(calls, 3 if first.cpu_seconds < 0.5 else 1)
        for group in (f"Table {row.table}", "all"):
            gains[group].append(min(theirs) / own)
    gains["all"] = gains.pop("all")
    rows = ([name, len(each), f"{geometric_mean(each):.2f}×"] for name, each in gains.items())
    return markdown_table(["rows of", "count", "their time / auto's"], rows)
