"""Whose times a row shows: those of one processor, as far as any has timed all of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from experiments.store.record import Record

Repeats = dict[str, list[Record]]  # one row's, by solver


def repeats_to_show(
    runs: Mapping[str, Record], repeats: Mapping[str, Sequence[Record]], timed: bool
) -> Repeats:
    """The repeats that one processor made for one store. No solver's are a mixture.

    In a `timed` table, a processor that has a time for every converged run comes first, even if
    it made no repeats. Then comes the one that repeated the most runs, and then the latest.
    """
    converged = [solver for solver, run in runs.items() if run.converged and not run.stale]
    benches: dict[tuple[str, Path | None], Repeats] = defaultdict(dict)
    for solver in converged:
        benches[runs[solver].processor, None] = {}
        for repeat in repeats.get(solver, ()):
            benches[repeat.processor, repeat.folder.parent].setdefault(solver, []).append(repeat)

    def rank(bench: tuple[str, Path | None]) -> tuple[bool, int, str]:
        made = benches[bench]
        whole = all(solver in made or runs[solver].processor == bench[0] for solver in converged)
        latest = max((run.finished for each in made.values() for run in each), default="")
        return timed and whole, len(made), latest

    if not benches:
        return {}
    first, *others = sorted(benches, key=rank, reverse=True)
    shown = dict(benches[first])
    # A solver that was repeated apart from the rest keeps its repeats, unless that would move its
    # time away from the row's processor.
    for bench in sorted(others, key=lambda bench: bench[0] != first[0]):
        for solver, made in benches[bench].items():
            if bench[0] == first[0] or runs[solver].processor != first[0]:
                shown.setdefault(solver, made)
    return shown
