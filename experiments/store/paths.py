"""Where the project's own files are, in a checkout and in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE.parent
CONF = PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else ROOT / "conf"
# The stored runs of our tables. scripts/wheel_layout.py puts them into a wheel.
SHIPPED_RUNS = PACKAGE / "results" if CONF.parent == PACKAGE else ROOT / "results" / "paper"
NUMERICAL_PACKAGES = "solvers", "problems"
SHARED_NAMES = (*NUMERICAL_PACKAGES, "experiments")  # our packages, whose names a user may want too
