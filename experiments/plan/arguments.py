"""The arguments of `compare`, as the problems, solvers and varied values that make jobs."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from experiments.plan.settings import Setting, axis, from_python, name_and_settings
from experiments.plan.spec import MOST_RUNS, Axes, ProblemChoice, SolverChoice, check_size
from experiments.report.labels import setting
from experiments.store.identity import defaults_of
from experiments.store.labels import Label, ShownSetting
from experiments.store.objects import Given, given
from experiments.store.targets import arguments
from solvers.core.errors import InputError
from solvers.core.method import Method
from solvers.core.problem import Problem
from solvers.frameworks.solvable import solvable

BUILT_FROM = "_acgbench_config"  # on a problem that `problem` has made: the name of its config


def problems_of(problems: Any) -> list[ProblemChoice]:
    """Read the problems of `compare`: one problem, a list, or a dict from label to problem."""
    if isinstance(problems, Mapping):
        chosen = [_problem(problem, str(label)) for label, problem in problems.items()]
    else:
        is_one = isinstance(problems, str | Problem) or not isinstance(problems, Iterable)
        chosen = [_problem(problem) for problem in ([problems] if is_one else problems)]
    _check_labels("problem", [each.label for each in chosen])
    return chosen


def solvers_of(solvers: Any) -> list[SolverChoice]:
    """Read the solvers of `compare`: one solver, a list, or a dict from label to solver."""
    if isinstance(solvers, Mapping):
        labels: list[str | None] = [*map(str, solvers)]
        sources = [*map(_source, solvers.values())]
    else:
        is_one = isinstance(solvers, str) or not isinstance(solvers, Iterable)
        sources = [*map(_source, [solvers] if is_one else solvers)]
        labels = [None] * len(sources)
    chosen = [_solver(*pair, sources) for pair in zip(sources, labels, strict=True)]
    _check_labels("solver", [each.label for each in chosen])
    return chosen


def settings_of(settings: Mapping[str, Any] | None) -> list[Setting]:
    return [from_python(key, value) for key, value in _items("settings", settings)]


def axes_of(vary: Mapping[str, Iterable[Any]] | None) -> Axes:
    axes = {}
    for key, values in _items("vary", vary):
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"vary needs a list of values for {key}, got {values!r}")
        listed = list(islice(values, MOST_RUNS + 1))  # they may be endless
        check_size(len(listed))
        axes[key] = axis(key, listed)
    return axes


def _items(name: str, given: Mapping[str, Any] | None) -> Iterable[tuple[str, Any]]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} must be a dict, with keys such as 'problem.n', got {given!r}")
    return (given or {}).items()


def _check_labels(kind: str, labels: Sequence[Label]) -> None:
    if not labels:
        raise InputError(f"a comparison needs {kind}s, and got none")
    for text, count in Counter(label.text for label in labels).items():
        if count > 1:
            raise InputError(f"two {kind}s are called {text!r}; give a dict from label to {kind}")


def _problem(problem: Any, label: str | None = None) -> ProblemChoice:
    if isinstance(problem, str):
        name, settings, shown = name_and_settings(problem, "problem")
        return ProblemChoice(Label(name, shown) if label is None else Label(label), name, settings)
    if solvable(problem):
        config = getattr(problem, BUILT_FROM, None)
        source = given(problem, config or type(problem).__name__.lower(), config)
    elif callable(problem):
        function = getattr(problem, "func", problem)  # of a partial
        source = given(problem, getattr(function, "__name__", "problem").strip("<>"))
    else:
        raise InputError(f"problem must be a name, a Problem or a function, got {problem!r}")
    return ProblemChoice(Label(source.name if label is None else label), source)


def _source(solver: Any) -> str | Given:
    if isinstance(solver, Method):
        return given(solver, solver.name)
    if not (isinstance(solver, str) and solver.strip()):
        advice = "make an instance of a Method, or hand a function to `outside`"
        raise InputError(f"{solver!r} is no solver; name one, {advice}")
    return solver


def _solver(source: str | Given, text: str | None, every: Sequence[str | Given]) -> SolverChoice:
    if isinstance(source, Given):
        label = _label_of_object(source, every) if text is None else Label(text)
        return SolverChoice(label.text, label, source)
    name, settings, shown = name_and_settings(source, "solver")
    label = Label(name, shown) if text is None else Label(text)
    return SolverChoice(label.text, label, name, settings)


def _label_of_object(solver: Given, every: Sequence[str | Given]) -> Label:
    """The label of a solver object: its name, and the settings that tell it from its namesakes."""
    own = {k: v for k, v in arguments(solver.section).items() if not isinstance(v, dict)}
    rivals = [each for each in every if isinstance(each, Given) and each.name == solver.name]
    differing = [key for key in own if any(each.section.get(key) != own[key] for each in rivals)]
    if solver.name in every and not differing:
        defaults = defaults_of(solver.factory or solver.section["_target_"])
        differing = [key for key in own if own[key] != defaults.get(key)]
    shown = (ShownSetting.of(f"solver.{key}", setting(own[key])) for key in differing)
    return Label(solver.name, tuple(shown))
