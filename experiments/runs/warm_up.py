"""A short solve before the timed one, for code that compiles or imports on its first call."""

import gc
import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from experiments.runs.instance import Instance, generators_kept
from experiments.store.job import Job
from experiments.store.names import is_ours, is_users_file

ITERATIONS = 5
MOST_OBJECTS = 10_000  # we search this many objects for random generators, the nearest first
GENERATORS = np.random.BitGenerator, np.random.RandomState, random.Random


def warm_up(job: Job, instance: Instance) -> None:
    """Solve a few iterations on a copy of the problem, and undo what they drew at random."""
    stop, method, problem = job.stop(), job.method(), instance.for_run(job.repeat)
    short = replace(stop, max_iterations=min(stop.max_iterations, ITERATIONS))
    with generators_kept(), _states_kept(list(_generators_behind(method, problem))):
        problem.solve(method, short)


@contextmanager
def _states_kept(generators: list[Any]) -> Iterator[None]:
    states = [_state(each) for each in generators]
    try:
        yield
    finally:
        for generator, state in zip(generators, states, strict=True):
            _set_state(generator, state)


def _state(generator: Any) -> Any:
    if isinstance(generator, np.random.BitGenerator):
        return generator.state
    return (
        generator.getstate() if isinstance(generator, random.Random) else generator.get_state(False)
    )


def _set_state(generator: Any, state: Any) -> None:
    if isinstance(generator, np.random.BitGenerator):
        generator.state = state
    elif isinstance(generator, random.Random):
        generator.setstate(state)
    else:
        generator.set_state(state)


def _generators_behind(*roots: object) -> Iterator[Any]:
    """The random generators that a user's objects hold, or that their functions name."""
    found = list(roots)
    seen = set(map(id, found))
    for thing in found:  # a breadth-first search: the list grows as we go
        if isinstance(thing, GENERATORS) and not isinstance(thing, random.SystemRandom):
            yield thing
        elif len(found) < MOST_OBJECTS:
            for part in _parts_of(thing):
                if id(part) not in seen and gc.is_tracked(part):
                    seen.add(id(part))
                    found.append(part)


def _parts_of(thing: object) -> list[object]:
    """What an object refers to, without going into the libraries."""
    if isinstance(thing, FunctionType):
        held: list[object] = [thing.__closure__, thing.__defaults__, thing.__kwdefaults__]
        if not is_users_file(thing.__code__.co_filename):
            return held[:1]
        return [*held, *map(thing.__globals__.get, _names_in(thing.__code__))]
    if isinstance(thing, ModuleType):
        file = vars(thing).get("__file__")
        return list(vars(thing).values()) if file and is_users_file(file) else []
    if isinstance(thing, type):
        is_known = thing.__module__ == "builtins" or is_ours(thing.__module__)
        return [] if is_known else [*vars(thing).values(), *thing.__bases__]
    return gc.get_referents(thing)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
