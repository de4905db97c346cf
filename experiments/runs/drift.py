"""Comparing fresh runs with stored ones. docs/running.md states the rule."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.report.text import markdown, markdown_table
from experiments.store.job import Job
from experiments.store.record import Record
from solvers.core.errors import counted
from solvers.core.status import Status


@dataclass(frozen=True)
class Tolerance:
    """What any run may differ by: a share of the value, or an amount if that is more."""

    share: float = 0.0
    amount: float = 0.0

    def allows(self, one: float, other: float, times: float = 1) -> bool:
        allowed = max(self.amount, self.share * max(abs(one), abs(other)))
        return abs(one - other) <= times * allowed


ALWAYS_COMPARED = "iterations", "prox_evals", "grad_evals", "objective"
USUAL_TOLERANCE = Tolerance(share=0.01)
TOLERANCES = {
    "iterations": Tolerance(share=0.01, amount=1),
    # One more iteration takes about two of each of these.
    "prox_evals": Tolerance(share=0.01, amount=2),
    "grad_evals": Tolerance(share=0.01, amount=2),
    "fun_evals": Tolerance(share=0.01, amount=2),
    "objective": Tolerance(share=1e-4),
    "good_percent": Tolerance(amount=1),
    "bad_percent": Tolerance(amount=1),
}
# A sixth draw lies this many times the range of five beyond it about once in 200.
WIDTHS = 2
# A run may lie this many tolerances from all of its repeats. Another processor moves nm's count on
# Table 1's second row by 7%, though no change of the start does.
FARTHEST_FROM_REPEATS = 15


@dataclass(frozen=True)
class Difference:
    metric: str
    stored: object
    fresh: object
    is_rounding: bool = False

    def cells(self) -> list[object]:
        return [self.metric, "rounding" if self.is_rounding else "DIFFERS", self.stored, self.fresh]


@dataclass(frozen=True)
class Pair:
    """A job's stored run and its fresh one, each with its repeats.

    The repeats are never pooled: those of two different solvers would span any difference.
    """

    job: Job
    stored: Record | None
    fresh: Record
    stored_repeats: Sequence[Record] = ()
    fresh_repeats: Sequence[Record] = ()
    shown: Collection[str] = ()  # the metrics that tables show of this run


def differences(pair: Pair) -> Iterator[Difference]:
    """Each way in which the fresh run departs from the stored one."""
    stored, fresh = pair.stored, pair.fresh
    if stored is None or fresh.status == Status.ERROR:
        yield Difference("status", stored.status if stored else "missing", fresh.status)
        return
    if stored.stale:
        yield Difference("its code", "as it was", "changed")
    if stored.status != fresh.status:
        both_occur = {stored.status, fresh.status} <= {run.status for run in pair.stored_repeats}
        recurs = stored.status in {run.status for run in pair.fresh_repeats}
        yield Difference("status", stored.status, fresh.status, both_occur or recurs)
    for metric in dict.fromkeys([*ALWAYS_COMPARED, *pair.shown]):
        before, now = stored.measure(metric), fresh.measure(metric)
        if before == now:
            continue
        if before is None or now is None:
            yield Difference(metric, before, now)
        elif not _tolerance(metric).allows(before, now):
            yield Difference(metric, before, now, _is_rounding(pair, metric, before, now))


def _tolerance(metric: str) -> Tolerance:
    return TOLERANCES.get(metric, USUAL_TOLERANCE)


def _is_rounding(pair: Pair, metric: str, before: float, now: float) -> bool:
    """Whether either run's repeats show that rounding moves a value from `before` to `now`."""
    if _is_within_spread(before, [now, *_values(pair.fresh_repeats, metric)]):
        return True
    repeated = _values(pair.stored_repeats, metric)
    if not repeated:
        return False
    # A wrong stored value would stretch the range of its repeats until that covered anything.
    is_credible = _is_within_spread(before, repeated) or any(
        _tolerance(metric).allows(before, value, FARTHEST_FROM_REPEATS) for value in repeated
    )
    return is_credible and _is_within_spread(now, [before, *repeated])


def _values(runs: Sequence[Record], metric: str) -> list[float]:
    return [value for run in runs if (value := run.measure(metric)) is not None]


def _is_within_spread(value: float, others: Sequence[float]) -> bool:
    margin = WIDTHS * (max(others) - min(others))
    return min(others) - margin <= value <= max(others) + margin


class Comparison:
    """What differs between the runs of some pairs."""

    def __init__(self, pairs: Sequence[Pair]) -> None:
        self.compared = [
            (pair, list(differences(pair))) for pair in pairs if not _ended_apart(pair)
        ]
        self.apart = len(pairs) - len(self.compared)

    @property
    def doubtful(self) -> list[Pair]:
        """The pairs whose difference might be explained by repeats of the fresh run."""
        return [
            pair
            for pair, found in self.compared
            if pair.stored and not pair.stored.stale and pair.fresh.status != Status.ERROR
            if not all(each.is_rounding for each in found)
        ]

    def report(self, folder: Path) -> bool:
        """Print every value that differs; return whether rounding explains them all."""
        lines = [
            [markdown(pair.job.solver_name), markdown(_instance(pair)), *each.cells()]
            for pair, found in self.compared
            for each in found
        ]
        if lines:
            header = ["solver", "instance", "metric", "verdict", "stored", "fresh"]
            print(markdown_table(header, lines, left=4))
        moved = [found for _, found in self.compared if found]
        differ = sum(not all(each.is_rounding for each in found) for found in moved)
        text = f"{counted(len(self.compared) - differ, 'run agrees', 'runs agree')} with {folder}"
        if rounded := len(moved) - differ:
            text += f" ({rounded} within the rounding that repeats show)"
        text += f" and {counted(differ, 'differs', 'differ')}"
        if self.apart:
            text += f"; {self.apart} ended at a time limit or another budget, and can't be compared"
        print(text)
        return not differ


def _instance(pair: Pair) -> str:
    return f"{pair.job.problem_name} {(pair.stored or pair.fresh).instance}"


def _ended_apart(pair: Pair) -> bool:
    stored, fresh = pair.stored, pair.fresh
    if stored is None or fresh.status == Status.ERROR:
        return False
    # A stored run may have gone on beyond this table's budget, for another table's sake.
    went_on = (fresh.status == Status.PROX_LIMIT and stored.prox_evals > fresh.prox_evals) or (
        fresh.status == Status.GRAD_LIMIT and stored.grad_evals > fresh.grad_evals
    )
    return went_on or Status.TIME_LIMIT in (stored.status, fresh.status)
