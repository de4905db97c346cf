"""`compare`: some solvers on some problems, solved from Python."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from experiments.plan.arguments import axes_of, problems_of, settings_of, solvers_of
from experiments.plan.defaults import prepared
from experiments.plan.spec import Spec
from experiments.study.execution import Execution
from experiments.study.grids import grid_of_rows
from experiments.study.study import Study

Folder = str | Path | None

METRICS = ["iterations", "grad_evals", "seconds", "objective"]  # those of a printed study


def compare(
    problem: Any,
    solvers: Iterable[Any] | Mapping[str, Any],
    *,
    settings: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    results_dir: Folder = None,
    config_dir: Folder = None,
    jobs: int = 1,
    errors: str = "warn",
    repeat: int = 0,
    reuse: bool = False,
) -> Study:
    """Run some solvers on some problems, as the command line would, the papers' settings included.

    Parameters
    ----------
    problem
        A config's name such as "svm", a `Problem`, or a function that returns one. Or a list of
        those, or a dict from label to problem. All solvers of a row get the same instance.
    solvers
        A list, or a dict from label to solver. A solver is a text such as "ac alpha=0.3", a
        `Method`, or what `outside` returns. One that can't take a problem is skipped there.
    settings
        The command line's settings for every run, such as {"problem.n": 200, "stop.tol": 1e-5}.
        A value reaches your own function as it is, be it an array or any other object. A problem
        or a solver that lacks a setting runs without it, but a setting that all lack is refused.
    vary
        Settings with several values, such as {"problem.seed": [0, 1, 2]}. Every combination is
        run, up to 50,000 runs. A solver's parameter makes columns, and any other setting rows.
        The values of problem.seed and solver.seed are replicates.
    results_dir
        Where runs are stored. Those of built-in code are reused. Without it, nothing is written.
    config_dir
        A folder with YAML files and modules of your own.
    jobs
        How many runs are solved at a time, each in a process of its own.
    errors
        With "warn", a run that raises gets the status "error" and a warning, and the study goes
        on; only if no run is left is the first exception raised. "raise" lets it through at once.
    repeat
        How many more times each converged run is timed. Its time is then the median of those.
    reuse
        Whether stored runs of your own code are taken up too. They are if their files, settings,
        problem and first iterations agree, which can't show every change of data or of a library.

    Returns
    -------
    Study

    Examples
    --------
    >>> small = {"problem.n": 6, "problem.l": 3}
    >>> study = compare("qsdp", ["ad", "ac alpha=0.5"], settings=small)
    >>> study.runs[["label", "status"]].values.tolist()
    [['ad', 'converged'], ['ac alpha=0.5', 'converged']]
    """
    execution = Execution(results_dir, jobs, errors, repeat, reuse)
    shared, axes = settings_of(settings), axes_of(vary)
    folder = prepared(config_dir)
    spec = Spec(
        problems_of(problem), solvers_of(solvers), shared, axes, folder, execution.folder, reuse
    )
    rows, columns = spec.lay_out()
    entries = execution.entries(rows, columns)
    grid = grid_of_rows(rows, columns, METRICS, lambda job: entries[job.signature])
    return Study(grid, solvers=spec.solvers_as_run())
