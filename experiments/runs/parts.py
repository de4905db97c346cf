"""The built-in parts that a user's own code calls on, and how each of them behaves.

The behaviour of a prox operator or a data reader is a few numbers from its trial in
conf/probes/parts.yaml. That of a method or a problem is a probe.
"""

import json
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse
import yaml

from experiments.runs import probe
from experiments.store.identity import unkeyed_values
from experiments.store.job import Config
from experiments.store.sources import Source, built_in_imports, is_built_in, words_in
from experiments.store.targets import build, find_target, target_paths
from problems.data import readings

Behaviours = dict[str, Any]  # by the part's dotted name

FAMILIES = "problems.prox", "problems.data", "problems", "solvers"  # a part is in the first to fit
SHARE = 1e-7  # by which a behaviour may differ


def used(config: Config, sources: Iterable[Source]) -> list[str]:
    """The parts that these modules or the config name, and all of a family if none of it is."""
    sections = [config["problem"], config["solver"]]
    targets = [*target_paths([list(section.values()) for section in sections])]
    paths = [source.path for source in sources]
    if not (paths or targets):
        return []
    values = (value for section in sections for value in section.values())
    words = {value for value in values if isinstance(value, str)}
    words |= {target.rpartition(".")[2] for target in targets}.union(*map(words_in, paths))
    imported = set(filter(is_built_in, targets)).union(*map(built_in_imports, paths))
    named = [part for part in every_part() if part.rpartition(".")[2] in words]
    unnamed = set(map(_family, imported)) - set(map(_family, named))
    return [part for part in every_part() if part in named or _family(part) in unnamed]


def _family(name: str) -> str:
    return next(family for family in FAMILIES if f"{name}.".startswith(f"{family}."))


def every_part() -> list[str]:
    return [*_trials(), *unkeyed_values()]


def behave_as(expected: Behaviours) -> bool:
    try:
        return all(
            np.allclose(_numbers(part), was, SHARE, 1e-12)
            if part in _trials()
            else probe.holds(was)
            for part, was in expected.items()
        )
    except Exception:  # whatever it was, the code that the run had did not raise it
        return False


def as_in_format_3(parts: Collection[str]) -> Behaviours:
    """Records up to format 3 hold no behaviours. These were taken with the last such release."""
    return {part: numbers for part, numbers in _format_3().items() if part in parts}


def behaviour(part: str) -> list[float] | probe.Probe:
    return _numbers(part) if part in _trials() else probe.of_part(part)


@cache
def _numbers(part: str) -> list[float]:
    if _family(part) == "problems.data":
        with readings():
            read = find_target(part)(probe.FOLDER / _trials()[part])
        found = _sums(read if isinstance(read, tuple) else _arrays_of(read))
    else:
        found = [number for trial in _trials()[part] for number in _try_operator(part, **trial)]
    return [float(f"{number:.10g}") for number in found]


def _arrays_of(read: Any) -> list[Any]:
    return [read] if isinstance(read, np.ndarray) else [read.rows, read.columns, read.values]


def _try_operator(part: str, square: bool = False, **arguments: Any) -> list[float]:
    operator = build(part, {"_target_": part, **arguments})
    x = np.sin(np.arange(9.0) ** 2 + 1).reshape((3, 3) if square else 9)
    results = [operator(size * x, step) for size in (0.1, 1, 5) for step in (0.3, 2.0)]
    return _sums([results, [operator.value(y) for y in results]])


def _sums(arrays: Iterable[Any]) -> list[float]:
    """One number for each array, in which every entry has a weight of its own."""
    dense = (each.toarray() if scipy.sparse.issparse(each) else each for each in arrays)
    return [float(np.ravel(each) @ np.sqrt(np.arange(np.size(each)) + 2)) for each in dense]


@cache
def _trials() -> dict[str, Any]:
    trials: dict[str, Any] = yaml.safe_load((probe.FOLDER / "parts.yaml").read_bytes())
    return trials


@cache
def _format_3() -> Behaviours:
    behaviours: Behaviours = json.loads((probe.FOLDER / "format_3.json").read_bytes())
    return behaviours
