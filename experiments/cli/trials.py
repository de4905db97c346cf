"""The settings that a sweep has tried, and the best of them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

from experiments.report.grid import may_win
from experiments.report.ranking import with_worse_marked, works_elsewhere
from experiments.store.record import Record
from solvers.core.errors import counted


@dataclass(frozen=True)
class SweepTrial:
    """One choice of a sweeper, with its run on each seed."""

    setting: str  # the overrides that differ from trial to trial, less the seed
    runs: Sequence[Record]

    def loss(self, cost: str) -> float:
        """What a tuner minimises: the median over the seeds, if every run has converged."""
        timed = [replace(run, by_wall_time=works_elsewhere(run)) for run in self.runs]
        losses = [loss for run in timed if run.converged and (loss := run.loss(cost)) is not None]
        return median(losses) if len(losses) == len(self.runs) else math.inf


def line_on_the_best(trials: Sequence[SweepTrial], cost: str) -> str | None:
    """The best setting, judged over its seeds as `report` judges it; None if no run converged."""
    from experiments.report.tables.sweeps import best_setting  # late, as a single run needs none

    every = [run for trial in trials for run in trial.runs]
    by_wall = any(map(works_elsewhere, every))
    instances: dict[str, dict[str, Record]] = defaultdict(dict)
    for run in every:
        instances[run.instance_key][run.run] = replace(run, by_wall_time=by_wall)
    judged = {
        name: run for runs in instances.values() for name, run in with_worse_marked(runs).items()
    }
    tried: dict[str, list[Record]] = defaultdict(list)
    for trial in trials:
        tried[trial.setting] += (judged[run.run] for run in trial.runs)
    losses = {
        name: [run.loss(cost) if may_win(run, cost) else None for run in runs]
        for name, runs in tried.items()
    }
    winner = best_setting(losses)
    if winner is None:
        return None
    costs = [run.measure(cost) or 0.0 for run in tried[winner] if may_win(run, cost)]
    tally = f"{sum(run.converged for run in every)} converged"
    if worse := sum(run.ended_higher for run in judged.values()):
        tally += f", {worse} of them to a worse point"
    line = (
        f"best of {counted(len(every), 'run')} ({tally}): {winner or 'the only setting'}, "
        f"with {'wall ' * (by_wall and cost == 'seconds')}{cost} {median(costs):.10g}"
    )
    if len({run.key for run in tried[winner]}) > 1:  # a tuner may also try one setting twice
        line += f" (the median; {len(costs)} of its {len(tried[winner])} runs converged)"
    return line
