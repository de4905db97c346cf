"""Renew conf/shipped.txt, once the committed runs are seen to survive the edits. `make shipped`.

The probes of all runs that depend on an edited module must hold, and those of a few seconds are
solved again to their end. Runs that the edited code has made become runs of the shipped code.
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from joblib import cpu_count

from experiments.cli.reproduce import solved_afresh
from experiments.plan.table import PAPER
from experiments.report.arranging import GridEntry
from experiments.runs import probe
from experiments.runs.pool import Pool
from experiments.store import shipped
from experiments.store.files import write_text
from experiments.store.folder import RECORD, REPEATS, Store
from experiments.store.index import write_index
from experiments.store.paths import ROOT
from experiments.store.record import Record
from experiments.store.sources import edits_behind

FEW_SECONDS = 3


def main(store: Store) -> bool:
    """Whether the list was renewed."""
    records = [*store.records(), *store.repeats()]
    affected = [run for run in records if run.edited != edits_behind(run.job().targets, ())]
    changed = [run for run in affected if run.edited or not (run.probe and probe.holds(run.probe))]
    for run in changed:
        print(f"{run.folder} is not what this code gives; solve it again, or delete it")
    if changed or not _solved_alike(store, [run for run in affected if not run.repeat]):
        return False
    for run in (run for run in records if run.edited):
        content = json.loads((run.folder / RECORD).read_bytes()) | {"edited": {}}
        write_text(run.folder / RECORD, json.dumps(content, indent=1) + "\n")
    write_index(store)
    write_text(shipped.LIST, shipped.list_text())
    print(f"{shipped.LIST} is up to date")
    return True


def _solved_alike(store: Store, runs: list[Record]) -> bool:
    short = [run for run in runs if run.cpu_seconds <= FEW_SECONDS]
    if not short:
        return True
    stored = [
        (run.job(), GridEntry(run, repeats=store.with_key(run.key, REPEATS))) for run in short
    ]
    with TemporaryDirectory() as folder:
        return solved_afresh(stored, Path(folder), Pool(cpu_count())).report(store.folder)


if __name__ == "__main__":
    sys.exit(0 if main(Store(ROOT / "results" / PAPER)) else 1)
