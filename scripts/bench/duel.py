"""auto against the quickest of the papers' solvers, timed in turns.

The report has the stored ratio; this one is of your own machine.
Matrix completion is left out: it takes minutes a run.
"""

from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from experiments.paper.pages.auto import PAPERS_SOLVERS
from experiments.plan.catalogue import Catalogue
from experiments.plan.table import papers_folders
from experiments.report.grid import contenders
from experiments.report.text import markdown_table
from experiments.runs.reuse import StoredRuns
from experiments.study.grids import TableRuns
from scripts.bench.timing import side_by_side
from solvers.core.driver import solve

CLOSE = 1.2  # the runner-up is timed too if its stored time is within this factor


def table() -> str:
    auto = Catalogue().table("auto")
    grid = TableRuns(StoredRuns(papers_folders(Path("results")))).grid(auto)
    gains = defaultdict(list)
    for row in (row for row in auto.rows if row.table != "12"):
        times = contenders({name: grid.rows[row.key][name] for name in PAPERS_SOLVERS}, "seconds")
        least = min(times.values())
        rivals = [
            name
            for name in sorted(times, key=times.__getitem__)[:2]
            if times[name] <= CLOSE * least
        ]
        problem, jobs = row.jobs["auto"].problem(), [row.jobs[name] for name in ("auto", *rivals)]
        calls = [partial(solve, problem, job.method(), job.stop()) for job in jobs]
        own, *others = side_by_side(calls, 3 if least < 0.5 else 1)
        for group in (f"Table {row.table}", "all"):
            gains[group].append(min(others) / own)
    gains["all"] = gains.pop("all")
    rows = ([name, len(each), f"{geometric_mean(each):.2f}×"] for name, each in gains.items())
    return markdown_table(["rows of", "count", "their time / auto's"], rows)
