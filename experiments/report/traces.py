"""What a report takes from a run's trace."""

import numpy as np
import pandas as pd

from experiments.store.record import Record
from experiments.store.traces import FIELDS, Trace, is_recorded, read_trace
from solvers.core.arrays import Array
from solvers.core.status import Status

UNDISTURBED = 1.05  # wall time over CPU time, up to which the machine did not pause a run
COUNTED = "iteration", "prox_evals", "grad_evals", "fun_evals", "certificate_grad_evals"
ENDS_WITH_AN_ITERATION = Status.CONVERGED, Status.ITERATION_LIMIT


def trace_of(record: Record) -> Trace:
    """A run's trace. One that can't be read is named in a warning, and counts as empty."""
    trace = record.trace
    if trace is None and record.has_result:
        trace = read_trace(record.folder, record.iterations)
    return trace or {name: np.empty(0) for name in FIELDS}


def trace_frame(record: Record) -> pd.DataFrame:
    """A run's trace as a DataFrame."""
    return as_frame(trace_of(record))


def as_frame(trace: Trace) -> pd.DataFrame:
    """A trace as a DataFrame. A column of counts has integers, unless some are unknown."""
    whole = (name for name in COUNTED if name in trace and (trace[name] % 1 == 0).all())
    return pd.DataFrame(trace | {name: trace[name].astype(int) for name in whole})


def is_empty(trace: Trace) -> bool:
    return not len(trace["iteration"])


def cpu_time_along(run: Record, trace: Trace, as_recorded: Record) -> Array:
    """CPU time at each line of the trace, scaled to end at the time that the tables show.

    Where only wall time was traced, that stands in. If the machine paused the run, each prox is
    taken to have cost the same. `as_recorded` is the run without the time of its repeats.
    """
    column = "seconds" if run.by_wall_time else "cpu_seconds"
    if is_recorded(trace, column):
        if run.status not in ENDS_WITH_AN_ITERATION:  # it may have run long past its last line
            return trace[column]
        clock = trace[column]
    else:
        was_paused = as_recorded.seconds > UNDISTURBED * as_recorded.cpu_seconds
        clock = trace["prox_evals" if was_paused else "seconds"]
    return clock * getattr(run, column) / max([*clock[-1:], 1e-9])


def largest_running_average(record: Record) -> float | None:
    """The maximum over k of the mean of C_0, …, C_k, for ac, act or acf.

    An old record lacks it, so we take α times the largest M_k of its trace. A thinned trace has
    only some k, so that value is a lower bound.
    """
    if record.curvature_avg_max is not None or record.repeat:
        return record.curvature_avg_max
    alpha, estimates = record.config["solver"].get("alpha"), trace_frame(record).estimate
    # M_k also has a floor, at which act starts.
    if not isinstance(alpha, int | float) or not estimates.max() > estimates.min():
        return None
    return float(f"{alpha * estimates.max():.4g}")
