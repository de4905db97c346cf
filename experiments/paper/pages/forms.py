"""The study of forms: each method as printed, as released and as fitted, beside the paper."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from experiments.paper.pages.corpus import FORM_TABLES, Corpus, filled
from experiments.paper.published import PublishedValue, published
from experiments.report.forms import listed
from experiments.report.marks import mark
from experiments.report.text import markdown, markdown_table
from experiments.store.forms import FITTED, FORMS, PRINTED, RELEASED, form_of, method_of
from experiments.store.record import Record

PUBLISHED = "published"


@dataclass(frozen=True)
class Line:
    """One method on one row of a paper's table."""

    table: str
    row: str
    method: str
    metric: str
    runs: dict[str, Record]  # by form

    @property
    def in_paper(self) -> PublishedValue | None:
        return published().get((self.table, self.row, self.method, self.metric))

    def count(self, form: str) -> float | None:
        """That of a form's run if it converged, or the published one."""
        if form == PUBLISHED:
            return self.in_paper.value if self.in_paper else None
        run = self.runs.get(form)
        return run.measure(self.metric) if run and run.converged else None

    def matches(self, form: str) -> bool:
        count = self.count(form)
        return bool(count and self.in_paper and self.in_paper.is_matched_by(count, self.metric))

    def text(self, form: str) -> str:
        if form == PUBLISHED:
            return self.in_paper.printed if self.in_paper else "–"
        run = self.runs.get(form)
        return markdown(f"{run.measure(self.metric)}{mark(run)}") if run else "–"


class Forms:
    """The lines of the study, and what they add up to."""

    def __init__(self, corpus: Corpus) -> None:
        self.lines: list[Line] = []
        rows = {row.key: row for id in FORM_TABLES for row in corpus.tables[id].rows}
        for key, row in rows.items():
            # The paper's table has the last word, as it may read a count in its own way.
            shown = corpus.grids[row.table].rows.get(row.label, {})
            as_shown = {run.run: run for run in shown.values()}
            runs: dict[str, dict[str, Record]] = defaultdict(dict)
            for run in corpus.forms.rows[key].values():
                runs[method_of(run)][form_of(run)] = as_shown.get(run.run, run)
            metric = "prox_evals" if row.table == "5.1" else "iterations"
            for method, by_form in runs.items():
                table = "acf-1" if (row.table, method) == ("12", "acf") else row.table
                self.lines.append(Line(table, row.label, method, metric, by_form))

    def of(self, method: str, *tables: str) -> list[Line]:
        """A method's lines, in some tables or in all."""
        lines = [line for line in self.lines if line.method == method]
        return [line for line in lines if line.table in tables or not tables]

    def matching(self, method: str, form: str, *tables: str) -> str:
        """Such as "5 of 6": the published counts that a form matches."""
        lines = [line for line in self.of(method, *tables) if line.in_paper]
        return _share(lines, lambda line: line.matches(form))

    def capped(self, method: str) -> str:
        """The rows on which the printed form stopped at its cap."""
        return _share(self.of(method), lambda line: line.count(PRINTED) is None)

    def slow_rows_of_ac(self) -> dict[str, str]:
        """By form, ac's counts on the first rows of Tables 1, 3 and 14, as in "8, 8 and 36"."""
        lines = [line for id in ("1", "3", "14") for line in self.of("ac", id)[:1]]
        return {
            form: listed([line.text(form) for line in lines] or ["–"])
            for form in (PRINTED, FITTED, PUBLISHED)
        }

    def alike(self, method: str) -> str:
        """The rows on which the printed form and the fitted one take the same count."""
        return _share(self.of(method), lambda line: line.count(PRINTED) == line.count(FITTED))

    def ad_beats_apd(self, form: str) -> str:
        """On how many rows of Table 5.1 ad takes fewer prox evaluations."""
        pairs = list(zip(self.of("ad"), self.of("apd"), strict=False))
        counts = ((ad.count(form), apd.count(form)) for ad, apd in pairs)
        wins = sum(bool(own and other and own < other) for own, other in counts)
        return f"{wins} of {len(pairs)}"

    def factors(self, lines: Sequence[Line], above: str, below: str) -> str:
        """The range of one form's counts over another's."""
        pairs = ((line.count(above), line.count(below)) for line in lines)
        ratios = [top / bottom for top, bottom in pairs if top and bottom]
        return f"{min(ratios):.1f} to {max(ratios):.1f}" if ratios else "–"

    def table(self, *methods: str) -> str:
        """The methods' lines, with a column for each form that any of them has."""
        lines = [line for method in methods for line in self.of(method)]
        forms = [form for form in FORMS if any(form in line.runs for line in lines)]
        cells = (
            [line.table, line.row, line.method, *map(line.text, [*forms, PUBLISHED])]
            for line in lines
        )
        header = ["table", "row", "method", *(f"as {form}" for form in forms), PUBLISHED]
        return markdown_table(header, cells, left=3)


def _share(lines: Sequence[Line], holds: Callable[[Line], bool]) -> str:
    return f"{sum(map(holds, lines))} of {len(lines)}"


def section(corpus: Corpus) -> str:
    """The study as Markdown."""
    forms = Forms(corpus)
    acg_tables = "1", "3", "5", "7", "10", "12", "14"
    return filled(
        "forms",
        slow=forms.slow_rows_of_ac(),
        ac={form: forms.matching("ac", form) for form in (PRINTED, FITTED)},
        ac_alike=forms.alike("ac"),
        ac_table=forms.table("ac"),
        up={form: forms.matching("up", form, *acg_tables) for form in (PRINTED, RELEASED)},
        up_fewer=forms.factors(forms.of("up", "1")[1:], PUBLISHED, PRINTED),
        upf={form: forms.matching("up", form, "5.1") for form in FORMS},
        up_table=forms.table("up"),
        ad_wins={form: forms.ad_beats_apd(form) for form in (PRINTED, RELEASED, PUBLISHED)},
        kong_table=forms.table("ad", "apd", "pgd"),
        acf={form: forms.matching("acf", form) for form in (PRINTED, FITTED)},
        acf_capped=forms.capped("acf"),
        acf_table=forms.table("acf"),
    )
