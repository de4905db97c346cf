"""Run acgbench from a checkout: `python run.py solver=ac problem=svm`, or `--help`."""

import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
NEEDED = ("numpy", "scipy", "hydra", "pandas", "matplotlib", "tabulate", "tqdm", "filelock")
ALSO_NEEDED = ("threadpoolctl", "platformdirs", "PIL", "joblib", "charset_normalizer")


def main() -> int:
    missing = [name for name in (*NEEDED, *ALSO_NEEDED) if find_spec(name) is None]
    if not missing and (3, 11) <= sys.version_info < (3, 14):
        from experiments.cli import program

        return program()
    # `make` leaves a stamp once its environment is whole; use that without being activated.
    if (ENVIRONMENT / ".installed").exists() and Path(
        sys.prefix
    ).resolve() != ENVIRONMENT.resolve():
        python = str(ENVIRONMENT / "bin" / "python")
        os.execv(python, [python, __file__, *sys.argv[1:]])
    cause = f"{missing[0]} is not installed" if missing else "this needs Python 3.11 to 3.13"
    where = "" if Path.cwd() == ROOT else f" -C {shlex.quote(str(ROOT))}"
    print(f"error: {cause}. Run: make{where} install", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
