"""Comparing fresh runs with stored ones. docs/tables.md states the rule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.report.text import markdown, markdown_table
from experiments.store.job import Job
from experiments.store.record import Record
from solvers.core.errors import counted
from solvers.core.status import Status

# What any run may differ by: a share of the value, or an amount (an iteration has up to two prox).
ALLOWED = {"iterations": (0.01, 1), "prox_evals": (0.01, 2), "objective": (1e-4, 0)}
# A sixth draw lies this many times the range of five beyond it about once in 200.
WIDTHS = 2


@dataclass(frozen=True)
class Difference:
    metric: str
    stored: object
    fresh: object
    is_rounding: bool = False

    def cells(self) -> list[object]:
        return [self.metric, "rounding" if self.is_rounding else "DIFFERS", self.stored, self.fresh]


def differences(
    stored: Record, fresh: Record, old: Sequence[Record] = (), new: Sequence[Record] = ()
) -> Iterator[Difference]:
    """`old` and `new` are the repeats of the two runs.

    They are never pooled: together, those of two different solvers would span any difference.
    """
    if stored.stale:
        yield Difference("its code", "as it was", "changed")
    sides = (([stored, *old], fresh), ([fresh, *new], stored))
    if stored.status != fresh.status:
        seen = any(other.status in {run.status for run in runs} for runs, other in sides)
        yield Difference("status", stored.status, fresh.status, seen)
    for metric, (share, amount) in ALLOWED.items():
        before, now = stored.measure(metric) or 0, fresh.measure(metric) or 0
        if abs(now - before) > max(amount, share * max(abs(before), abs(now))):
            shown = any(_is_within_spread(other, runs, metric) for runs, other in sides)
            yield Difference(metric, before, now, shown)


def _is_within_spread(run: Record, others: Sequence[Record], metric: str) -> bool:
    values = [other.measure(metric) or 0 for other in others]
    margin = WIDTHS * (max(values) - min(values))
    return min(values) - margin <= (run.measure(metric) or 0) <= max(values) + margin


@dataclass(frozen=True)
class Pair:
    """A job's stored run and its fresh one, each with its repeats."""

    job: Job
    stored: Record | None
    fresh: Record
    old: Sequence[Record] = ()
    new: Sequence[Record] = ()


class Comparison:
    """What differs between the runs of some pairs."""

    def __init__(self, pairs: Sequence[Pair]) -> None:
        self.compared: list[tuple[Job, str, list[Difference]]] = []
        self.doubtful: list[Pair] = []  # repeats of their fresh runs might explain the difference
        self.apart = 0
        for pair in pairs:
            stored, fresh = pair.stored, pair.fresh
            if stored is None or fresh.status == Status.ERROR:
                found = [Difference("status", stored.status if stored else "missing", fresh.status)]
            elif _ended_apart(stored, fresh):
                self.apart += 1
                continue
            else:
                found = list(differences(stored, fresh, pair.old, pair.new))
                if not (stored.stale or all(each.is_rounding for each in found)):
                    self.doubtful.append(pair)
            instance = (stored or fresh).instance
            self.compared.append((pair.job, f"{pair.job.problem_name} {instance}", found))

    def report(self, folder: Path) -> bool:
        """Print every value that differs; return whether rounding explains them all."""
        lines = [
            [*map(markdown, (job.solver_name, instance)), *each.cells()]
            for job, instance, found in self.compared
            for each in found
        ]
        if lines:
            header = ["solver", "instance", "metric", "verdict", "stored", "fresh"]
            print(markdown_table(header, lines, left=4))
        moved = [found for _, _, found in self.compared if found]
        differ = sum(not all(each.is_rounding for each in found) for found in moved)
        text = f"{counted(len(self.compared) - differ, 'run agrees', 'runs agree')} with {folder}"
        if rounded := len(moved) - differ:
            text += f" ({rounded} within the rounding that repeats show)"
        text += f" and {counted(differ, 'differs', 'differ')}"
        if self.apart:
            text += f"; {self.apart} ended at a time limit or another budget, and can't be compared"
        print(text)
        return not differ


def _ended_apart(stored: Record, fresh: Record) -> bool:
    # A stored run may have gone on beyond this table's budget, for another table's sake.
    went_on = (fresh.status == Status.PROX_LIMIT and stored.prox_evals > fresh.prox_evals) or (
        fresh.status == Status.GRAD_LIMIT and stored.grad_evals > fresh.grad_evals
    )
    return went_on or Status.TIME_LIMIT in (stored.status, fresh.status)
