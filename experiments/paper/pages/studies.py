"""results/studies.md: what we ran beyond the papers' tables."""

from collections.abc import Iterator

from experiments.paper.joining import joined
from experiments.paper.pages import forms, pictures
from experiments.paper.pages.auto import auto_summary, gains
from experiments.paper.pages.corpus import Corpus, filled, renewal
from experiments.report.grid import Grid
from experiments.report.marks import legend_of_times
from experiments.report.tables.summaries import summary
from experiments.report.text import markdown


def page(corpus: Corpus) -> str:
    """The page as Markdown."""

    def medians(id: str) -> str:
        return summary(corpus.grids[id], "median", "").body()

    return filled(
        "studies",
        forms=forms.section(corpus),
        rounding=corpus.documents["rounding"].body(),
        up_stop=corpus.documents["up-stop"].body(),
        seeds_7=medians("seeds-7"),
        seeds_10=medians("seeds-10"),
        draws_10=medians("draws-10"),
        auto_on_new_seeds=_auto(corpus, "auto-seeds", corpus.grids["auto-seeds"]),
        auto_on_reduced=_auto(corpus, "auto-reduced", corpus.grids["auto-reduced"]),
        auto_on_both=gains(joined([corpus.grids["auto-seeds"], corpus.grids["auto-reduced"]])),
        auto_on_the_tables=_auto(corpus, "auto", joined([corpus.grids["auto"], corpus.forms])),
        convergence=pictures.convergence(corpus),
        profiles=pictures.profiles_of_the_seven(corpus),
        ratio=pictures.BUDGET_RATIO,
        completion_ratio=pictures.COMPLETION_BUDGET_RATIO,
        profiles_of_the_best=pictures.profiles_of_the_best(corpus),
        curvature=pictures.curvatures(corpus),
        rate=pictures.rate(corpus),
        theory=corpus.documents["theory"].body(),
        sensitivity=pictures.sensitivity(corpus),
    )


def _auto(corpus: Corpus, id: str, with_all_rivals: Grid) -> Iterator[str]:
    yield auto_summary(with_all_rivals)
    yield markdown(" ".join(legend_of_times(corpus.grids[id], renewal(corpus.tables[id]))))
    yield f"All counts, times and objectives: [table_{id}.md](tables/table_{id}.md)."
