"""What one more run costs, in a folder that holds many."""

import io
import json
import shutil
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from experiments.cli import main
from experiments.report.text import markdown_table

RUN = "solver=ad", "problem=qsdp", "problem.n=6", "problem.l=3"


def _seconds(*arguments: str) -> str:
    start = process_time()
    with redirect_stdout(io.StringIO()):
        main([*RUN, *arguments])
    return f"{process_time() - start:.2f}"


def table() -> str:
    rows = []
    for count in (900, 9000):
        with TemporaryDirectory() as folder:
            _seconds(where := f"results_dir={folder}")
            (first,) = Path(folder, "runs").iterdir()
            record = json.loads((first / "record.json").read_bytes())
            for name in map(str, range(1, count)):
                copy = shutil.copytree(first, first.with_name(name))
                (copy / "record.json").write_text(json.dumps(record | {"run": name}))
            _seconds(where)  # which enters the copies in runs.csv
            rows.append([count, _seconds(where), _seconds("-m", "problem.seed=range(10)", where)])
    return markdown_table(["stored runs", "one more (CPU s)", "a sweep of ten (CPU s)"], rows)
