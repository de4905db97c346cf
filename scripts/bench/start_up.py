"""The README's command from start to end, beside the imports that no run can do without."""

import subprocess
import sys
from functools import partial
from tempfile import TemporaryDirectory

from tabulate import tabulate

from experiments.store.paths import ROOT
from scripts.bench.timing import side_by_side

COMMAND = "run.py solver=ac solver.alpha=0.5 problem=svm"
IMPORTS = "import numpy, scipy.sparse, hydra"
REPEATS = 15
# Without -E, PYTHONDONTWRITEBYTECODE would have our modules, but not the libraries, compiled anew.
PYTHON = (sys.executable, "-E")


def table() -> str:
    python = partial(subprocess.run, cwd=ROOT, check=True, capture_output=True)
    with TemporaryDirectory() as folder:
        calls = [
            partial(python, [*PYTHON, *COMMAND.split(), f"results_dir={folder}"]),
            partial(python, [*PYTHON, "-c", IMPORTS]),
        ]
        side_by_side(calls, 1)  # which compiles the modules
        whole, imports = side_by_side(calls, REPEATS)
    row = [f"{whole:.2f}", f"{imports:.2f}", f"{whole / imports:.2f}×"]
    headers = ["the command (s)", "the imports (s)", "ratio"]
    return tabulate([row], headers, "pipe", disable_numparse=True)
