"""A grid of runs that no one study has laid out: those of a folder, or of two studies together."""

import sys
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from experiments.report.grid import Grid, Runs, repeats_to_show, timed
from experiments.report.labels import (
    as_key,
    cells_told_apart,
    columns_told_apart,
    conditions_of,
    default_row,
    draws,
    has_unknown_problem,
    instance_settings,
    rows_told_apart,
    settings_of,
)
from experiments.report.text import natural
from experiments.store.job import CONDITIONS
from experiments.store.labels import SEED, SOLVER_SEED, Label, Position
from experiments.store.record import LIMIT_SETTINGS, LIMITS, Record
from experiments.store.start import are_alike
from experiments.store.targets import ONCE
from solvers.core.stopping import Stop

FOLDER_METRICS = ["iterations", "prox_evals", "seconds", "objective"]
UNKEYED = (*LIMIT_SETTINGS, *CONDITIONS)  # settings that may be in a row's label, but not in a key
UNLIMITED = Stop(max_iterations=sys.maxsize)
LAST = float("inf")  # the row and column number of a run that has no position


@dataclass(frozen=True)
class GridEntry:
    """A run with its repeats and its position, from which a grid is built."""

    run: Record
    position: Position | None = None  # where a study showed it
    repeats: Sequence[Record] = ()

    @property
    def has_own_limits(self) -> bool:
        return bool(self.position and self.position.has_own_limits)


def of_folder(entries: Sequence[GridEntry]) -> Grid:
    """The grid of a folder's runs, without any stale run that has been solved again.

    Where labels disagree, we take those of the newest run.
    """
    runs = [entry.run for entry in entries]
    current = {run.key for run in runs if run.has_result and not run.stale}
    kept = (entry for entry in entries if not (entry.run.stale and entry.run.key in current))
    newest_first = sorted(kept, key=lambda entry: entry.run.finished, reverse=True)
    has_fit = any(run.fit is not None for run in runs)
    metrics = [*FOLDER_METRICS, "fit"] if has_fit else FOLDER_METRICS
    return _arranged(_without_reruns(newest_first), metrics)


def _without_reruns(newest_first: Sequence[GridEntry]) -> list[GridEntry]:
    """Keep one of the runs that solved a job to the same end: the newest, a labelled one first."""
    names: dict[Hashable, str] = {}
    labelled_first = sorted(newest_first, key=lambda entry: entry.position is None)
    for run in (entry.run for entry in labelled_first):
        names.setdefault((run.key, as_key(conditions_of(run)), run.ending), run.run)
    kept = set(names.values())
    return [entry for entry in newest_first if entry.run.run in kept]


def joined(first: Grid, second: Grid) -> Grid:
    """A grid with the runs of both grids. Where labels disagree, we take those of the first."""
    entries = [*_entries(first, 0, 0), *_entries(second, len(first.rows), len(first.solvers))]
    notes = list(dict.fromkeys([*first.notes, *second.notes]))
    stored = {**first.stored, **second.stored}
    return replace(_arranged(entries, first.metrics), stored=stored, notes=notes)


def _entries(grid: Grid, rows_before: int, columns_before: int) -> Iterator[GridEntry]:
    for row_number, row in enumerate(grid.rows, rows_before):
        for column_number, solver in enumerate(grid.solvers, columns_before):
            if solver in grid.rows[row]:
                labels = grid.row_label(row).without(SOLVER_SEED), grid.column_label(solver)
                first = next(iter(grid.rows[row].values())).instance_key
                repeats = grid.repeats.get(row, {}).get(solver, ())
                has_own_limits = (row, solver) in grid.own_limits
                position = Position(*labels, row_number, column_number, first, has_own_limits)
                yield GridEntry(grid.rows[row][solver], position, repeats)


def _arranged(entries: Sequence[GridEntry], metrics: Sequence[str]) -> Grid:
    rows, columns = _row_labels(_as_their_rows(entries)), _column_labels(entries)
    distinct = _distinct_in_their_cells(entries, rows, columns)
    entries = [entries[index] for index in distinct]
    rows, columns = ([labels[index] for index in distinct] for labels in (rows, columns))
    runs = [entry.run for entry in entries]
    columns = _with_versions(runs, rows, cells_told_apart(columns, rows, runs))
    cells = {
        (row.text, column.text): e for e, row, column in zip(entries, rows, columns, strict=True)
    }
    positions = [entry.position for entry in entries]
    row_labels = _in_order(rows, (each.row_number if each else LAST for each in positions))
    column_labels = _in_order(columns, (each.column_number if each else LAST for each in positions))

    shown: dict[str, Runs] = {}
    repeats = {}
    for key in row_labels:
        chosen = {name: cells[key, name] for name in column_labels if (key, name) in cells}
        of_row = _with_budgets_judged(chosen)
        made = {name: entry.repeats for name, entry in chosen.items()}
        repeats[key] = repeats_to_show(of_row, made, timed=True)
        shown[key] = {name: timed(run, repeats[key].get(name, [])) for name, run in of_row.items()}
    stored = {run.run: run for run in runs}
    grid = Grid(shown, [*column_labels], metrics, (), repeats, column_labels, row_labels, stored)
    return replace(grid, own_limits={cell for cell, entry in cells.items() if entry.has_own_limits})


def _distinct_in_their_cells(
    entries: Sequence[GridEntry], rows: Sequence[Label], columns: Sequence[Label]
) -> list[int]:
    """The indices of the entries to keep, where several fall into one cell.

    We drop a run if it ended just as a newer one did, or if it failed and was tried again.
    """
    endings: dict[Hashable, set[Hashable]] = defaultdict(set)
    kept = []
    for index in sorted(range(len(entries)), key=lambda i: entries[i].run.finished, reverse=True):
        run = entries[index].run
        newer = endings[rows[index].text, columns[index].text]
        ending = run.ending, run.config["threads"], run.config["warm_up"]
        if not newer or (run.has_result and ending not in newer):
            kept.append(index)
        newer.add(ending)
    return sorted(kept)


def _with_budgets_judged(row: Mapping[str, GridEntry]) -> Runs:
    """A row's runs, with `outspent` set on any that went beyond a limit which stopped another.

    Such a run is not ranked. A limit does not count if one study gave it to a solver on purpose,
    and other limits to its rivals.
    """
    stopped = (entry.run for entry in row.values() if entry.run.capped and not entry.has_own_limits)
    limits = {(LIMITS[run.status], getattr(run.stop, LIMITS[run.status])) for run in stopped}
    stops = [replace(UNLIMITED, **{name: limit}) for name, limit in limits]
    return {
        solver: replace(entry.run, outspent=not all(map(entry.run.kept_within, stops)))
        for solver, entry in row.items()
    }


def _in_order(labels: Sequence[Label], numbers: Iterable[float]) -> dict[str, Label]:
    first: dict[str, float] = defaultdict(lambda: LAST)
    by_text = {}
    for label, number in zip(labels, numbers, strict=True):
        by_text[label.text] = label
        first[label.text] = min(first[label.text], number)
    order = sorted(by_text, key=lambda text: (first[text], natural(text)))
    return {text: by_text[text] for text in order}


def _as_their_rows(entries: Sequence[GridEntry]) -> list[GridEntry]:
    """The entries, prepared for `_row_labels`.

    A run whose column has its own tolerance is replaced by another run of its study's row, so that
    it gets the label of that row.
    """
    by_key = defaultdict(list)
    for entry in entries:
        by_key[entry.run.instance_key].append(entry.run)

    def of_row(entry: GridEntry) -> Record:
        if not entry.position or entry.position.row_key in ("", entry.run.instance_key):
            return entry.run
        others = by_key[entry.position.row_key]
        alike = (run for run in others if are_alike(run.fingerprint, entry.run.fingerprint))
        return next(alike, entry.run)

    return [replace(entry, run=of_row(entry)) for entry in entries]


def _row_labels(entries: Sequence[GridEntry]) -> list[Label]:
    """Each entry's row label. Runs on one instance share it, unless a study gave them several."""
    runs = [entry.run for entry in entries]
    instances = draws(runs, [*map(_instance_kind, entries)])
    of_instance: dict[Hashable, Label] = {}
    of_any_seed: dict[Hashable, Label] = {}
    for entry, instance in zip(entries, instances, strict=True):
        if entry.position:
            label = entry.position.row.without(*UNKEYED)
            of_instance.setdefault(instance, label)
            of_any_seed.setdefault(_but_for_the_seed(entry.run), label.without(SEED))
    # A run that did not take place has no description of its problem, so it takes its row's.
    pairs = sorted(zip(runs, instances, strict=True), key=lambda pair: not pair[0].has_result)
    for run, instance in pairs:
        of_instance.setdefault(instance, of_any_seed.get(_but_for_the_seed(run), default_row(run)))

    labels = []
    for entry, instance in zip(entries, instances, strict=True):
        label = of_instance[instance]
        if entry.position and entry.position.row.without(*UNKEYED) == label:
            label = entry.position.row
        elif entry.position:
            shown = entry.position.row.shown_settings
            label = label.with_settings(each for each in shown if each.setting in UNKEYED)
        labels.append(replace(label, remark=""))
    labels = rows_told_apart(labels, runs)
    return _with_data_versions(labels, runs, instances)


def _instance_kind(entry: GridEntry) -> Hashable:
    run = entry.run
    if not has_unknown_problem(run):
        return run.instance_key
    name = entry.position.row.name if entry.position else run.problem
    return name, as_key(instance_settings(run))


def _but_for_the_seed(run: Record) -> Hashable:
    return run.problem, as_key(instance_settings(run) | {SEED: None})


def _with_data_versions(
    labels: Sequence[Label], runs: Sequence[Record], instances: Sequence[Hashable]
) -> list[Label]:
    """The row labels, with "data version N" added where a problem's data changed between runs."""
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


def _column_labels(entries: Sequence[GridEntry]) -> list[Label]:
    """Each entry's column label. An unlabelled run takes any that a study gave the same solver."""

    def solver(run: Record) -> Hashable:
        limits = {key: value for key, value in conditions_of(run).items() if key in LIMIT_SETTINGS}
        own = settings_of(run, "solver") | limits
        return run.solver, run.config["solver"].get(ONCE), as_key(own)

    known: dict[Hashable, Label] = {}
    for entry in entries:
        if entry.position:
            known.setdefault(solver(entry.run), entry.position.column)
    labels = [
        entry.position.column
        if entry.position
        else known.get(solver(entry.run), Label(entry.run.solver))
        for entry in entries
    ]
    labels = [replace(label, remark="") for label in labels]  # versions are numbered afresh
    return columns_told_apart(labels, [entry.run for entry in entries])


def _with_versions(
    runs: Sequence[Record], rows: Sequence[Label], columns: Sequence[Label]
) -> list[Label]:
    """The column labels, with "version N" added where two runs would fall into one cell.

    That happens if a solver's code or data has changed. A notebook's solver gets a new version each
    time it is passed in. For any other solver, the newest run of each cell is the last version.
    """
    newest_first = sorted(range(len(runs)), key=lambda index: runs[index].finished, reverse=True)
    in_cell, of_code = Counter[Hashable](), Counter[Hashable]()
    version_of: dict[int, Hashable] = {}
    versions: dict[str, dict[Hashable, None]] = defaultdict(dict)  # by column, the newest first
    shared = set()  # the columns that have two runs in one cell
    for index in newest_first:
        cell = rows[index].text, columns[index].text
        code = runs[index].config["solver"].get(ONCE)
        version_of[index] = code, of_code[cell, code]
        versions[columns[index].text][version_of[index]] = None
        of_code[cell, code] += 1
        in_cell[cell] += 1
        if in_cell[cell] > 1:
            shared.add(columns[index].text)

    def numbered(index: int, column: Label) -> Label:
        oldest_first = list(reversed(versions[column.text]))
        return replace(column, remark=f"version {oldest_first.index(version_of[index]) + 1}")

    return [numbered(*each) if each[1].text in shared else each[1] for each in enumerate(columns)]
