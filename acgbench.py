"""Accelerated methods for min f + h, and studies that compare them. See docs/study.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import solvers
from problems import prox
from solvers import *  # noqa: F403

if TYPE_CHECKING:
    from experiments.study.making import compare, load, problem, table
    from experiments.study.study import Study

_LAZY = "Study", "compare", "load", "problem", "table"  # which need pandas and Hydra
__all__ = ["Study", "compare", "load", "problem", "prox", "table"]
__all__ += solvers.__all__


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'acgbench' has no attribute {name!r}")
    return getattr(import_module("experiments.study.making"), name)


def __dir__() -> list[str]:
    return __all__
