"""A grid of runs that no one study has laid out: those of a folder, or of two studies together."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from experiments.report.grid import Grid, Runs, repeats_to_show, timed
from experiments.report.labels import (
    as_key,
    columns_told_apart,
    default_row,
    draws,
    has_unknown_problem,
    instance_settings,
    rows_told_apart,
    settings_of,
)
from experiments.report.text import natural
from experiments.store.labels import SEED, Label, Place
from experiments.store.lookup import best_record
from experiments.store.record import LIMIT_SETTINGS, Record
from experiments.store.start import are_alike
from experiments.store.targets import ONCE

FOLDER_METRICS = ["iterations", "prox_evals", "seconds", "objective"]
LAST = float("inf")  # the position of a run that no study has placed


@dataclass(frozen=True)
class Entry:
    """A run on its way into a grid."""

    run: Record
    place: Place | None = None  # where a study showed it
    repeats: Sequence[Record] = ()


def grid_of(records: Sequence[Record]) -> Grid:
    """A row per instance and a column per solver, named by the settings that tell them apart."""
    return of_folder([Entry(record) for record in records])


def of_folder(entries: Sequence[Entry]) -> Grid:
    """Where labels disagree, the newest run's hold. A run that has been renewed is left out."""
    current = {entry.run.key for entry in entries if not entry.run.stale}
    kept = (entry for entry in entries if not (entry.run.stale and entry.run.key in current))
    newest_first = sorted(kept, key=lambda entry: entry.run.finished, reverse=True)
    has_fit = any(entry.run.fit is not None for entry in entries)
    return _arranged(newest_first, [*FOLDER_METRICS, "fit"] if has_fit else FOLDER_METRICS)


def joined(first: Grid, second: Grid) -> Grid:
    """The runs of both. Where labels disagree, the first one's hold."""
    entries = [*_entries(first, 0, 0), *_entries(second, len(first.rows), len(first.solvers))]
    grid = _arranged(entries, first.metrics, keeps_every_version=True)
    return replace(grid, stored={**first.stored, **second.stored})


def _entries(grid: Grid, rows_before: int, columns_before: int) -> Iterator[Entry]:
    for row_number, row in enumerate(grid.rows, rows_before):
        for column_number, solver in enumerate(grid.solvers, columns_before):
            if solver in grid.rows[row]:
                labels = grid.row_label(row), grid.column_label(solver)
                first = next(iter(grid.rows[row].values())).instance_key
                repeats = grid.repeats.get(row, {}).get(solver, ())
                yield Entry(
                    grid.rows[row][solver],
                    Place(*labels, row_number, column_number, first),
                    repeats,
                )


def _arranged(
    entries: Sequence[Entry], metrics: Sequence[str], keeps_every_version: bool = False
) -> Grid:
    rows, columns = _row_labels(_as_their_rows(entries)), _column_labels(entries)
    if keeps_every_version:
        columns = _with_solver_versions(entries, rows, columns)
    cells: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry, row, column in zip(entries, rows, columns, strict=True):
        cells[row.text, column.text].append(entry)
    places = [entry.place for entry in entries]
    row_labels = _in_order(rows, (each.row_number if each else LAST for each in places))
    column_labels = _in_order(columns, (each.column_number if each else LAST for each in places))

    shown: dict[str, Runs] = {}
    repeats = {}
    for key in row_labels:
        chosen = {name: _best(cells[key, name]) for name in column_labels if (key, name) in cells}
        runs = {name: entry.run for name, entry in chosen.items()}
        made = {name: entry.repeats for name, entry in chosen.items()}
        repeats[key] = repeats_to_show(runs, made, timed=True)
        shown[key] = {name: timed(run, repeats[key].get(name, [])) for name, run in runs.items()}
    stored = {entry.run.run: entry.run for entry in entries}
    return Grid(shown, [*column_labels], metrics, (), repeats, column_labels, row_labels, stored)


def _best(entries: Sequence[Entry]) -> Entry:
    run = best_record(entry.run for entry in entries)
    return next(entry for entry in entries if entry.run is run)


def _in_order(labels: Sequence[Label], positions: Iterable[float]) -> dict[str, Label]:
    first: dict[str, float] = defaultdict(lambda: LAST)
    by_text = {}
    for label, position in zip(labels, positions, strict=True):
        by_text[label.text] = label
        first[label.text] = min(first[label.text], position)
    order = sorted(by_text, key=lambda text: (first[text], natural(text)))
    return {text: by_text[text] for text in order}


def _as_their_rows(entries: Sequence[Entry]) -> list[Entry]:
    """A run whose column has a tolerance of its own stays in the row that its study gave it."""
    by_key = defaultdict(list)
    for entry in entries:
        by_key[entry.run.instance_key].append(entry.run)

    def of_row(entry: Entry) -> Record:
        if not entry.place or entry.place.row_key in ("", entry.run.instance_key):
            return entry.run
        others = by_key[entry.place.row_key]
        alike = (run for run in others if are_alike(run.fingerprint, entry.run.fingerprint))
        return next(alike, entry.run)

    return [replace(entry, run=of_row(entry)) for entry in entries]


def _row_labels(entries: Sequence[Entry]) -> list[Label]:
    """Runs on one instance share a label, and so a row, unless a study named rows after limits."""
    runs = [entry.run for entry in entries]
    instances = draws(runs, [*map(_instance_kind, entries)])
    of_instance: dict[Hashable, Label] = {}
    of_any_seed: dict[Hashable, Label] = {}
    for entry, instance in zip(entries, instances, strict=True):
        if entry.place:
            label = entry.place.row.without(*LIMIT_SETTINGS)
            of_instance.setdefault(instance, label)
            of_any_seed.setdefault(_but_for_the_seed(entry.run), label.without(SEED))
    # A run that did not take place has no description of its problem, so it takes its row's.
    pairs = sorted(zip(runs, instances, strict=True), key=lambda pair: not pair[0].has_result)
    for run, instance in pairs:
        of_instance.setdefault(instance, of_any_seed.get(_but_for_the_seed(run), default_row(run)))

    labels = []
    for entry, instance in zip(entries, instances, strict=True):
        label = of_instance[instance]
        if entry.place and entry.place.row.without(*LIMIT_SETTINGS) == label:
            label = entry.place.row
        elif entry.place:
            words = entry.place.row.words
            label = label.with_words(word for word in words if word.setting in LIMIT_SETTINGS)
        labels.append(replace(label, remark=""))
    labels = rows_told_apart(labels, runs)
    return _with_data_versions(labels, runs, instances)


def _instance_kind(entry: Entry) -> Hashable:
    run = entry.run
    if not has_unknown_problem(run):
        return run.instance_key
    name = entry.place.row.name if entry.place else run.problem
    return name, as_key(instance_settings(run))


def _but_for_the_seed(run: Record) -> Hashable:
    return run.problem, as_key(instance_settings(run) | {SEED: None})


def _with_data_versions(
    labels: Sequence[Label], runs: Sequence[Record], instances: Sequence[Hashable]
) -> list[Label]:
    """No setting tells apart the runs on a data file before and after it changed."""
    seen: dict[str, list[Hashable]] = defaultdict(list)
    for index in sorted(range(len(runs)), key=lambda index: runs[index].finished):
        if instances[index] not in seen[labels[index].text]:
            seen[labels[index].text].append(instances[index])
    changed = {label.without(SEED) for label in labels if len(seen[label.text]) > 1}
    return [
        replace(label, remark=f"data version {seen[label.text].index(instance) + 1}")
        if label.without(SEED) in changed
        else label
        for label, instance in zip(labels, instances, strict=True)
    ]


def _column_labels(entries: Sequence[Entry]) -> list[Label]:
    """A run that has no label takes that of the same solver, if a study gave it one."""

    def solver(run: Record) -> Hashable:
        limits = settings_of(run, "stop")
        own = settings_of(run, "solver") | {key: limits.get(key) for key in LIMIT_SETTINGS}
        return run.solver, run.config["solver"].get(ONCE), as_key(own)

    known: dict[Hashable, Label] = {}
    for entry in entries:
        if entry.place:
            known.setdefault(solver(entry.run), entry.place.column)
    labels = [
        entry.place.column if entry.place else known.get(solver(entry.run), Label(entry.run.solver))
        for entry in entries
    ]
    return columns_told_apart(labels, [entry.run for entry in entries])


def _with_solver_versions(
    entries: Sequence[Entry], rows: Sequence[Label], columns: Sequence[Label]
) -> list[Label]:
    """A notebook's solvers of one label are told apart if they did not do the same on some row."""
    versions: dict[str, list[object]] = defaultdict(list)
    endings = defaultdict(set)
    marks = [entry.run.config["solver"].get(ONCE) for entry in entries]
    for entry, mark, row, column in zip(entries, marks, rows, columns, strict=True):
        if mark not in versions[column.text]:
            versions[column.text].append(mark)
        endings[row.text, column.text].add((entry.run.iterations, entry.run.objective))
    differing = {column for (_, column), ends in endings.items() if len(ends) > 1}
    return [
        replace(column, remark=f"version {versions[column.text].index(mark) + 1}")
        if column.text in differing and len(versions[column.text]) > 1
        else column
        for column, mark in zip(columns, marks, strict=True)
    ]
