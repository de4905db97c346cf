"""Telling a cost that a solver notes, such as its passes over the data, from its other notes."""

from collections.abc import Collection, Sequence

import numpy as np

from solvers.core.arrays import Array
from solvers.core.history import TraceRow


def never_falls(values: Array) -> bool:
    """Whether a note never falls, and so can serve as a cost. NaN means that it was not noted."""
    noted = values[~np.isnan(values)]
    return bool((np.diff(noted, prepend=0.0) >= 0).all())


def states_its_cost(trace: Sequence[TraceRow], watched: Collection[str]) -> bool:
    """Whether a solver's note grows as work does: it never falls, and rises in most steps.

    A count of restarts or an estimate of M never falls either, but it seldom rises. A note that
    only counts the iterations shows no further work. The `watched` notes are the problem's.
    """
    iterations = np.array([row.iteration for row in trace])
    for name in {name for row in trace for name in row.notes} - set(watched):
        values = np.array([row.notes.get(name) for row in trace], float)
        mostly_rises = np.count_nonzero(np.diff(values) > 0) > len(values) / 2
        if mostly_rises and never_falls(values) and np.ptp(values - iterations) != 0:
            return True
    return False
