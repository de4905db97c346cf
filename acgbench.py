"""Accelerated methods for min f + h, and studies that compare them. See docs/method.md."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

# In the wheel this file is acgbench/__init__.py, so that it can have a py.typed.
_ROOT = Path(__file__).resolve().parents[1 if __package__ else 0]


def _file_that_hides(package: str) -> Path | None:
    """The user's file or folder that Python would import in place of one of our packages.

    Nothing else of ours can be relied on to say so, which is why this is here.
    """
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        return None
    file = Path(spec.origin).resolve()
    thing = file.parent if file.name == "__init__.py" else file
    return None if thing == _ROOT / package else thing


def _refuse_if_hidden(package: str) -> None:
    thing = _file_that_hides(package)
    if thing is None:
        return
    message = f"{thing} hides acgbench's own package {package}; rename it"
    if sys.argv and Path(sys.argv[0]).stem == "acgbench":  # the command, which shows no traceback
        print(f"error: {message}", file=sys.stderr)
        raise SystemExit(2)
    raise ImportError(message)


_refuse_if_hidden("solvers")
_refuse_if_hidden("problems")

import solvers  # noqa: E402

# A script called experiments.py may still use all that is not in _STUDY.
if not _file_that_hides("experiments"):
    import_module("experiments.store.names").warn_of_hidden_files()

if TYPE_CHECKING:
    from experiments.study.benchmark import benchmark
    from experiments.study.compare import compare
    from experiments.study.problem import problem
    from experiments.study.stored import load, table
    from experiments.study.study import Study
    from problems import prox
    from solvers import *  # noqa: F403

# The names that need pandas and Hydra, each with its module in experiments.study.
_STUDY = {
    "Study": "study",
    "benchmark": "benchmark",
    "compare": "compare",
    "load": "stored",
    "problem": "problem",
    "table": "stored",
}
__all__ = ["Study", "benchmark", "compare", "load", "problem", "prox", "table"]
__all__ += solvers.__all__


def _command() -> int:
    _refuse_if_hidden("experiments")
    return int(import_module("experiments.cli").program())


if not TYPE_CHECKING:  # so that a type checker still catches a name that is misspelt

    def __getattr__(name: str) -> Any:
        """Each name is imported on its first use, so that the command starts quickly."""
        if name in solvers.__all__:
            return getattr(solvers, name)
        if name == "prox":
            return import_module("problems.prox")
        if name not in _STUDY:
            raise AttributeError(f"module 'acgbench' has no attribute {name!r}")
        _refuse_if_hidden("experiments")
        return getattr(import_module(f"experiments.study.{_STUDY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
