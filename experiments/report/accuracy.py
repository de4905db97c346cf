"""How near each run came to the least objective φ*, and what it had spent by then."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from experiments.report.grid import Grid
from experiments.report.labels import as_key, draws, has_unknown_problem, settings_of
from experiments.report.metrics import WORK
from experiments.report.plot import check_tau
from experiments.report.traces import cpu_time_along, is_empty, trace_of
from experiments.store.job import built
from experiments.store.own_cost import never_falls
from experiments.store.record import Record
from experiments.store.start import start_of
from experiments.store.traces import Trace, is_recorded
from solvers.core.errors import InputError
from solvers.core.status import Status

SOLVE_AGAIN = "solve it again, with the setting reuse=false"
OTHER_COST = "with a tau, compare the stored rivals by prox_evals or iterations"
# The metrics that a trace names otherwise.
IN_TRACE = {"iterations": "iteration", "seconds": "cpu_seconds"}


class Traces:
    """The traces of a grid's runs, each read once, with the start and the goal of each row."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._read: dict[Hashable, Trace] = {}
        self._least: dict[Hashable, float] = {}
        self._rebuilt: dict[str, float] = {}

    def as_stored(self, run: Record) -> Trace:
        """A run's trace, in which counts that the harness could not take are empty."""
        # One run may be shown twice, with its trace thinned in two ways.
        name = run.run, run.config["trace_iterations"]
        if name not in self._read:
            trace = trace_of(run)
            unknown = np.full(len(trace["iteration"]), math.nan)
            self._read[name] = trace | dict.fromkeys(run.uncounted, unknown)
        return self._read[name]

    def with_cpu_time(self, run: Record) -> Trace:
        """A run's trace, in which `cpu_seconds` has the times that tables and figures show."""
        trace, as_recorded = self.as_stored(run), self.grid.stored.get(run.run, run)
        return trace | {"cpu_seconds": cpu_time_along(run, trace, as_recorded)}

    def least(self, row: str) -> float:
        """φ*: the problem's optimum if it is known, or else the least that any run found.

        A run that fell without end is left out, since no other could then come near.
        """
        draw = self._draw_of[row]
        if draw not in self._least:
            runs = [run for each in self._rows_of[draw] for run in self.grid.rows[each].values()]
            known = [run.known_optimum for run in runs if run.known_optimum is not None]
            bounded = [run for run in runs if run.status != Status.UNBOUNDED] or runs
            values = np.concatenate([self.as_stored(run)["objective"] for run in bounded])
            self._least[draw] = min(known or values[np.isfinite(values)], default=math.nan)
        return self._least[draw]

    def recorded_start(self, row: str) -> Record | None:
        """A run of the row that has recorded its start."""
        runs = self.grid.rows[row].values()
        return next((run for run in runs if run.start_objective is not None), None)

    def measured(self, metrics: Sequence[str], tau: float | None = None) -> Grid:
        """The grid with these metrics: with gaps if they are among them, and with costs at tau."""
        check_tau(tau)
        for metric in metrics:
            self.grid.check_metric(metric)
        own_costs = tuple(filter(self._is_own_cost, metrics))
        rows = self.grid.rows
        if own_costs:
            rows = {
                row: {solver: replace(run, own_costs=own_costs) for solver, run in runs.items()}
                for row, runs in rows.items()
            }
        if tau or "gap" in metrics:
            self._refuse_frameworks()
        if "gap" in metrics:
            rows = {
                row: {solver: self._with_gap(row, run) for solver, run in runs.items()}
                for row, runs in rows.items()
            }
        if tau:
            costs = [metric for metric in metrics if metric in (*WORK, *own_costs)]
            rows = {
                row: {solver: self._at(row, run, tau, costs) for solver, run in runs.items()}
                for row, runs in rows.items()
            }
        return replace(self.grid, rows=rows, metrics=list(metrics), tau=tau)

    def _is_own_cost(self, metric: str) -> bool:
        """Whether a metric is a solver's note that never falls. What a problem watches is not."""
        runs = [run for run in self.grid.records() if metric in run.extras]
        if not runs or any(metric in (run.start_watched or ()) for run in runs):
            return False
        traces = [self.as_stored(run) for run in runs]
        return all(metric in trace and never_falls(trace[metric]) for trace in traces)

    @cached_property
    def _draw_of(self) -> dict[str, Hashable]:
        """A key for each row's problem. Rows that differ only in tolerance or limits share it."""
        first = {row: next(iter(runs.values())) for row, runs in self.grid.rows.items() if runs}
        kinds = [
            (
                self.grid.row_label(row).name if has_unknown_problem(run) else run.problem,
                as_key(settings_of(run, "problem")),
                run.data_digest,
                self.grid.row_label(row).remark,
            )
            for row, run in first.items()
        ]
        return dict(zip(first, draws(list(first.values()), kinds), strict=True))

    @cached_property
    def _rows_of(self) -> dict[Hashable, list[str]]:
        rows = defaultdict(list)
        for row, draw in self._draw_of.items():
            rows[draw].append(row)
        return rows

    @cached_property
    def _paying_rows(self) -> set[str]:
        """The rows whose costs include certificates, as some run has not recorded those apart."""
        paying = set()
        for seeds in self.grid.instances().values():
            traces = (self.as_stored(run) for row in seeds for run in self.grid.rows[row].values())
            if not all(is_recorded(trace, "certificate_seconds") for trace in traces):
                paying.update(seeds)
        return paying

    def _refuse_frameworks(self) -> None:
        for run in self.grid.records():
            if run.has_stages:
                raise InputError(
                    f"{run.problem} is solved in stages, each with an objective of its own, so it "
                    "has no gap and no tau; compare its costs to convergence"
                )

    def _with_gap(self, row: str, run: Record) -> Record:
        gap = math.nan if run.objective is None else run.objective - self.least(row)
        if run.known_optimum is None and run.status != Status.UNBOUNDED:
            gap = max(gap, 0.0)  # an old trace has rounded its objective
        return replace(run, extras=run.extras | {"gap": None if math.isnan(gap) else gap})

    def _at(self, row: str, run: Record, tau: float, costs: Sequence[str]) -> Record:
        """The run as it stood at its first traced iterate with φ ≤ φ* + τ·(φ(z0) - φ*)."""
        trace = self.with_cpu_time(run)
        run = replace(run, ended_higher=False, pays_certificates=row in self._paying_rows)
        if not run.pays_certificates:
            trace = _without_certificates(trace)
        if is_empty(trace) or run.status == Status.UNBOUNDED:
            return replace(run, met_tau=False)
        least = self.least(row)
        goal = least + tau * (self._start_objective(row) - least)
        reached = np.flatnonzero(trace["objective"] <= goal)
        spent: dict[str, Any] = {}
        for cost in costs:
            if cost in run.own_costs:
                if len(reached) and cost in trace:  # it may not be noted in every iteration
                    spent_by_then = float(np.nanmin(trace[cost][reached[0] :]))
                    spent["extras"] = spent.get("extras", run.extras) | {cost: spent_by_then}
                continue
            column = IN_TRACE.get(cost, cost)
            if not (is_recorded(trace, column) or run.is_unknown(cost)):
                advice = OTHER_COST if run.is_borrowed else SOLVE_AGAIN
                raise InputError(f"the trace of {run.run} has not recorded {cost}; {advice}")
            if len(reached):
                value = float(trace[column][reached[0]])
                if cost == "seconds":
                    spent["seconds" if run.by_wall_time else "cpu_seconds"] = value
                else:
                    spent[cost] = int(value) if value.is_integer() else value
        return replace(run, met_tau=bool(len(reached)), **spent)

    def _start_objective(self, row: str) -> float:
        """φ(z0). For runs that have not recorded it, a built-in problem is built again."""
        recorded = self.recorded_start(row)
        if recorded and recorded.start_objective is not None:
            return recorded.start_objective
        if row not in self._rebuilt:
            runs = self.grid.rows[row].values()
            jobs = (run.job() for run in runs if not run.stale)
            job = next((job for job in jobs if not job.is_own("problem")), None)
            objective = start_of(built(job)[0]).objective if job else None
            if objective is None:
                raise InputError(
                    f"tau needs the objective at the start, which the runs of {row} have not "
                    "recorded; solve them again"
                )
            self._rebuilt[row] = objective
        return self._rebuilt[row]


def _without_certificates(trace: Trace) -> Trace:
    """The trace without the work that only certificates needed.

    Only their wall time is recorded, so we assume that they took the same share of the CPU time.
    """
    share = trace["certificate_seconds"] / np.maximum(trace["seconds"], np.finfo(float).tiny)
    return trace | {
        "grad_evals": trace["grad_evals"] - trace["certificate_grad_evals"],
        "cpu_seconds": trace["cpu_seconds"] * np.clip(1 - share, 0, 1),
    }
