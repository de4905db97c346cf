"""Each solver's best setting in a study, as a solver that another study can take."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean, geometric_mean, median

from experiments.plan.spec import Tuned
from experiments.report.grid import Grid, is_comparable
from experiments.report.tables.summaries import Sample, samples
from experiments.report.text import plain
from experiments.store.labels import SOLVER_SEED, Label
from solvers.core.errors import InputError
from solvers.core.method import Method

CALLER = 4  # how far up the stack the call of `Study.best` is from a warning


def best_solvers(grid: Grid, known: Mapping[Label, Tuned]) -> dict[str, str | Method]:
    """Each solver, by its label, with the setting that does best in the grid's one metric.

    `known` has the solvers that `compare` was given. Any other is built from a run's record.
    """
    given = {label.without(SOLVER_SEED): tuned for label, tuned in known.items()}
    origins = {key: given.get(grid.column_label(key).without(SOLVER_SEED)) for key in grid.solvers}
    families = defaultdict(list)
    for key, origin in origins.items():
        runs = grid.column(key, grid.rows)
        if origin:
            families[origin.label].append(key)
        elif not all(run.is_borrowed for run in runs):  # a benchmark's rivals are not tuned
            families[grid.column_label(key).name].append(key)
    best: dict[str, str | Method] = {}
    for label, keys in families.items():
        winner = _best_column(grid, label, keys) if len(keys) > 1 else keys[0]
        origin = origins[winner]
        best[label] = origin.solver if origin else _rebuilt(grid, winner)
    return best


def _best_column(grid: Grid, label: str, keys: list[str]) -> str:
    """The key of the column that solved the most runs. Of several, the cheapest wins."""
    (metric,) = grid.metrics
    instances = samples(grid, metric, "median").values()
    own = {key: [found[key] for found in instances if key in found] for key in keys}
    solved = {key: [run for sample in own[key] for run in sample.successes] for key in keys}
    every = [run for runs in solved.values() for run in runs]
    if not every:
        warnings.warn(
            f"no setting of {plain(label)} solved any run, so the one that ended lowest is taken",
            RuntimeWarning,
            stacklevel=CALLER,
        )
        return min(keys, key=lambda key: _last_objective(grid, key))
    if not any(is_comparable(run, metric) for run in every):
        raise InputError(
            f"{plain(label)} has no {metric} to be tuned by; choose another cost, or select the "
            "solvers that have this one"
        )
    return min(keys, key=lambda key: (-len(solved[key]), _loss(own[key], grid.is_cost(metric))))


def _loss(instances: list[Sample], is_cost: bool) -> float:
    """A column's mean loss over the instances. Costs differ by factors, so theirs is geometric."""
    losses = [loss for sample in instances if (loss := sample.loss) is not None]
    if not losses:
        return math.inf
    return geometric_mean(losses) if is_cost and min(losses) > 0 else fmean(losses)


def _last_objective(grid: Grid, key: str) -> float:
    runs = grid.column(key, grid.rows)
    return median(math.inf if run.objective is None else run.objective for run in runs)


def _rebuilt(grid: Grid, key: str) -> Method:
    job = grid.column(key, grid.rows)[0].job()
    if not job.is_rebuildable:
        raise InputError(
            f"{plain(grid.label(key))} can't be built from its stored runs; "
            "call best on the study that compare returned"
        )
    return job.method()
