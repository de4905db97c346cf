"""A configured problem, for a Python caller."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from experiments.plan.arguments import BUILT_FROM
from experiments.plan.config_dir import choices
from experiments.plan.defaults import prepared
from experiments.plan.job_config import compose
from experiments.plan.settings import from_python
from solvers.core.errors import check_choice


def problem(name: str, /, *, config_dir: str | Path | None = None, **settings: Any) -> Any:
    """A problem by the name of its config.

    Parameters
    ----------
    name
        Such as "svm".
    config_dir
        A folder with YAML files and modules of your own.
    settings
        Any of the problem's settings.

    Returns
    -------
    Problem
        For `solve` or `compare`. The two that are solved in stages are of another class.

    Examples
    --------
    >>> problem("qsdp", n=6).start.shape
    (6, 6)
    """
    folder = prepared(config_dir)
    check_choice("problem", name, choices("problem", folder))
    chosen = [from_python(f"problem.{key}", value) for key, value in settings.items()]
    built = compose(name, "auto", chosen, folder)[0].problem()
    with suppress(AttributeError):
        setattr(built, BUILT_FROM, name)
    return built
