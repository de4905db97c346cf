"""Each claim's test, applied to our runs and to the paper's own values."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from experiments.paper.claims import Claim
from experiments.paper.evidence import Ours, Published, Range
from experiments.report.forms import forms_in_brief
from experiments.report.grid import Grid
from experiments.report.marks import STALE
from experiments.report.text import markdown, markdown_table
from experiments.store.record import Record

HOLDS, TIE, FAILS, OPEN = OUTCOMES = "holds", "tie", "fails", "open"


@dataclass(frozen=True)
class Finding:
    """One claim on one row."""

    claim: Claim
    table: str
    ours: Range | None
    in_paper: Range | None
    runs: Sequence[Record]  # that take part


def outcome(found: Range | None, at_most: float) -> str:
    if found is None:
        return OPEN
    if found.low < at_most < found.high:
        return TIE
    if found.value > at_most:
        return FAILS
    return HOLDS if found.final else OPEN


def findings(claims: Sequence[Claim], grids: Mapping[str, Grid], forms: Grid) -> Iterator[Finding]:
    """Each claim on each of its rows. `forms` has the runs of the study of forms."""
    for claim in claims:
        for id in claim.tables.split():
            grid = forms if claim.of_other_forms else grids[id]
            for label in list(grids[id].rows)[claim.first_row :]:
                row = f"{id}: {label}" if claim.of_other_forms else label
                if row not in grid.rows:
                    continue
                ours = Ours(grid, row, claim.solvers or grid.solvers)
                runs = [run for name, run in grid.rows[row].items() if name in ours.solvers]
                both = claim.quantity.on(ours), claim.quantity.on(Published(id, ours))
                yield Finding(claim, id, *both, runs)


def tally(ranges: Sequence[Range | None], at_most: float) -> str:
    counts = Counter(outcome(found, at_most) for found in ranges)
    if len(counts) == 1:
        return f"**{next(iter(counts))}**"
    return ", ".join(f"{word} {counts[word]}" for word in OUTCOMES if counts[word])


def _sides(group: Sequence[Finding]) -> tuple[str, str]:
    bound, in_paper = group[0].claim.at_most, [finding.in_paper for finding in group]
    marks = STALE if any(run.stale for finding in group for run in finding.runs) else ""
    ours = tally([finding.ours for finding in group], bound)
    return f"{ours} {marks}".strip(), tally(in_paper, bound) if any(in_paper) else "–"


def _form(group: Sequence[Finding]) -> str:
    return forms_in_brief(run for finding in group for run in finding.runs)


def _extent(ranges: Sequence[Range | None]) -> str:
    values = sorted(found.value for found in ranges if found)
    return " to ".join(dict.fromkeys(f"{value:.3g}" for value in values[:1] + values[-1:]))


def _by_claim(found: Sequence[Finding]) -> Iterator[tuple[Claim, list[Finding]]]:
    return ((claim, list(group)) for claim, group in groupby(found, lambda each: each.claim))


def summary(found: Sequence[Finding]) -> str:
    """A line for each claim."""
    lines = (
        [markdown(claim.text), _form(group), *_sides(group), len(group)]
        for claim, group in _by_claim(found)
    )
    return markdown_table(["claim", "form", "our runs", "the paper's values", "rows"], lines, 4)


def details(found: Sequence[Finding]) -> str:
    """A line for each claim and table."""
    lines = []
    for claim, of_claim in _by_claim(found):
        head = [markdown(claim.text), f"{claim.quantity.name} ≤ {claim.at_most:.3g}"]
        for id, members in groupby(of_claim, lambda each: each.table):
            group = list(members)
            ours, in_paper = _sides(group)
            own, other = _extent([f.ours for f in group]), _extent([f.in_paper for f in group])
            lines.append([*head, id, _form(group), ours, own, in_paper, other])
            head = ["", ""]
    header = ["claim", "test, on each row", "table", "form", "our runs", "range"]
    return markdown_table([*header, "the paper's values", "range"], lines, left=8)
