"""Checking a saved solution's certificate from scratch."""

import math
import zipfile
from pathlib import Path

import numpy as np

from experiments.store.folder import RECORD, SOLUTION
from experiments.store.job import Job, built
from experiments.store.record import Record
from solvers.core.arrays import Array, norm
from solvers.core.errors import InputError
from solvers.core.problem import Point


def verify(path: Path) -> bool:
    """Rebuild the run's problem, with plain kernels where it has them, and test x and v."""
    record, arrays = _load(path.parent if path.name in (RECORD, SOLUTION) else path)
    job = record.job()
    if job.instance_key != record.instance_key:
        raise InputError(f"{job.config['problem'].get('data')} has changed since this run")
    problem, _ = built(_with_plain_kernels(job))
    base = problem.base
    x, v = arrays.pop("x"), arrays.pop("v")
    if not x.shape == v.shape == base.start.shape:
        raise InputError(f"the saved x has shape {x.shape}, and the problem {base.start.shape}")

    first_slope = norm(base.gradient(Point(base.start)))
    # The local rule found its bound along the run, so there the record's is taken.
    fixed = job.stop().rule_in_force().fixed_bound(first_slope)
    tolerance = fixed or record.tolerance or job.stop().tol
    valid = math.isfinite(norm(x) + norm(v)) and problem.holds(x, v, arrays, tolerance)
    small = norm(v) <= tolerance * (1 + 1e-9)
    print(f"v {'is' if valid else 'is NOT'} a certificate for x")
    verdict = "is within" if small else "EXCEEDS"
    print(f"‖v‖ = {norm(v):.3g} {verdict} the tolerance {tolerance:.3g}")
    return valid and small


def _load(folder: Path) -> tuple[Record, dict[str, Array]]:
    if not (folder / RECORD).is_file():
        raise InputError(f"{folder} is not a run's folder: it has no {RECORD}")
    if not (folder / SOLUTION).is_file():
        raise InputError(f"{folder} has no {SOLUTION}; run it again with save_solution=true")
    try:
        with np.load(folder / SOLUTION) as saved:
            arrays = {name: saved[name] for name in ("x", "v", *saved)}
        return Record.read(folder / RECORD), arrays
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{folder} can't be read: {error}") from None


def _with_plain_kernels(job: Job) -> Job:
    settings = job.config["problem"]
    if settings.get("kernels") != "fast":
        return job
    return job.with_settings(problem=settings | {"kernels": "plain"})
