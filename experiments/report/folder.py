"""A comparison of whatever runs a folder holds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from experiments.report.comparison_figures import convergence, profiles
from experiments.report.grid import Grid, Runs
from experiments.report.layout import legend, per_metric, write_table
from experiments.report.sheet import Document
from experiments.report.text import markdown
from experiments.store.files import slug, write_text
from experiments.store.folder import Store, best_record
from experiments.store.job import Config, arguments
from experiments.store.record import Record
from solvers.core.errors import InputError


def render(store: Store, output: Path) -> None:
    records = store.records()
    if not records:
        raise InputError(f"{store.folder} holds no runs; give the results_dir of some")
    grid = grid_of(records)
    document = Document("Comparison", per_metric(grid), legend(grid))
    write_table(output / "comparison", document, grid)

    profiles(output / "profiles.png", f"Performance profiles over {len(grid.rows)} instances", grid)
    links = ["![Performance profiles](profiles.png)"]
    for label, runs in grid.rows.items():
        first = next(iter(runs.values()))
        name = f"convergence_{slug(first.problem)}_{first.instance_key[:8]}.png"
        convergence(output / name, label, store, runs, grid.solvers)
        links.append(f"![{markdown(label)}]({name})")
    write_text(output / "README.md", "\n\n".join([document.markdown().rstrip(), *links]) + "\n")
    store.write_index()
    print(f"{len(records)} runs compared in {output / 'README.md'}")


def grid_of(records: Sequence[Record]) -> Grid:
    """A row per instance and a column per solver, named by the settings that tell them apart."""
    row_names = _row_names(records)
    column_names = _labels(
        records,
        lambda record: record.solver,
        lambda record: arguments(record.config["solver"]),
        # Defaults differ by problem, so only runs on one instance count as variants.
        lambda record: f"{record.instance_key} {record.solver}",
    )
    repeats: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for record, row, column in zip(records, row_names, column_names, strict=True):
        repeats[row, column].append(record)
    rows: dict[str, Runs] = defaultdict(dict)
    for (row, column), same in sorted(repeats.items()):
        if chosen := best_record(same):
            rows[row][column] = chosen
    return Grid(
        dict(rows), sorted(set(column_names)), ["iterations", "prox_evals", "seconds", "objective"]
    )


def _instance_name(record: Record) -> str:
    return (
        record.problem
        if record.instance == record.problem
        else f"{record.problem} {record.instance}"
    )


def _row_names(records: Sequence[Record]) -> list[str]:
    def settings(record: Record) -> Config:
        return arguments(record.config["problem"]) | {"tol": record.config["stop"]["tol"]}

    names = _labels(records, _instance_name, settings, _instance_name)
    # Only the key tells apart runs on a data file before and after it changed.
    keys: dict[str, dict[str, int]] = defaultdict(dict)
    versions = [
        keys[name].setdefault(record.instance_key, len(keys[name]) + 1)
        for name, record in zip(names, records, strict=True)
    ]
    return [
        f"{name} (data version {version})" if len(keys[name]) > 1 else name
        for name, version in zip(names, versions, strict=True)
    ]


def _labels(
    records: Sequence[Record],
    name: Callable[[Record], str],
    settings: Callable[[Record], Config],
    group: Callable[[Record], str],
) -> list[str]:
    """Each record's name, with the settings that vary within some group of that name."""
    first_seen: dict[str, Config] = {}
    varying: dict[str, set[str]] = defaultdict(set)
    for record in records:
        own = settings(record)
        first = first_seen.setdefault(group(record), own)
        varying[name(record)] |= {key for key in own | first if own.get(key) != first.get(key)}
    return [
        " ".join(
            [
                name(record),
                *(f"{key}={settings(record).get(key)}" for key in sorted(varying[name(record)])),
            ]
        )
        for record in records
    ]
