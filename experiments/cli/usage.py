"""The text of `--help`."""

from __future__ import annotations

from experiments.cli.config_dir import choices

TEXT = """\
Solve min f + h with an accelerated first-order method, and record the run.

usage: python run.py [-m] [--config-dir DIR] [key=value ...]     (installed: acgbench)
       python run.py tables | reproduce | report | verify ...    (each has --help)

solvers:
{solver}

problems:
{problem}

settings:
  solver.NAME, problem.NAME    parameters; `--cfg job --resolve` lists them with their values
  problem.seed, problem.data=PATH, problem.kernels=fast|plain
  stop.tol, stop.max_iterations, stop.max_seconds, stop.max_prox_evals
  results_dir=DIR, save_solution=true, reuse=true, threads=N

examples:
  python run.py solver=ac solver.alpha=0.5 problem=svm
  python run.py solver=auto problem=qp problem.n=400 problem.density=0.005 problem.m=1e5
  python run.py -m solver=ad,apd,auto problem=qsdp problem.seed=1,2,3 hydra/launcher=joblib
  python run.py report results
  python run.py tables 7 8
  python run.py tables 7 --add auto,fista
"""


def usage(config_dir: str | None) -> str:
    return TEXT.format(**{group: _listing(group, config_dir) for group in ("solver", "problem")})


def _listing(group: str, config_dir: str | None) -> str:
    """Each name with the comment that opens its YAML file."""
    lines = []
    for name, path in choices(group, config_dir).items():
        first = path.read_text(encoding="utf-8-sig", errors="replace").partition("\n")[0]
        lines.append(f"  {name:<18} {first[1:].strip() if first.startswith('#') else ''}".rstrip())
    return "\n".join(lines)
