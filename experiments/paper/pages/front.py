"""results/README.md: what reproduced and what did not."""

from collections import Counter
from collections.abc import Iterator, Sequence

from experiments.paper import verdicts
from experiments.paper.causes import ROUNDING, UNKNOWN
from experiments.paper.figures.agreement import agreement
from experiments.paper.pages.corpus import Corpus, filled
from experiments.paper.pages.forms import Forms
from experiments.paper.pages.overview import matching, overview
from experiments.paper.readings import readings_of
from experiments.paper.scoreboard import (
    KINDS,
    MISSING,
    NOT_JUDGED,
    VERDICTS,
    Score,
    matches_without_a_clock,
)
from experiments.report.metrics import COUNTS
from experiments.report.text import markdown, markdown_table, number
from experiments.store.forms import FITTED, PRINTED, RELEASED, form_of
from experiments.store.record import Record
from solvers.core.errors import counted

# Each problem's name, and the seed that gives its published instances.
PROBLEMS = {
    "qp": ("Quadratic programs", 777),
    "svm": ("Support vector machine", None),
    "sparse_pca": ("Sparse PCA", "unknown"),
    "matrix_completion": ("Matrix completion", None),
    "nmf": ("Nonnegative factorisation", 0),
    "qsdp": ("Quadratic semidefinite programs", 7),
}
INFERRED = "inferred"


def page(corpus: Corpus) -> str:
    """The page as Markdown."""
    scores, grids = corpus.distinct, corpus.grids.values()
    values = [score for score in scores if not score.is_time]
    printed = [score for score in corpus.printed_scores if not score.same_as]
    times = [score for score in scores if score.is_time and score.verdict != NOT_JUDGED]
    runs = [*{run.run: run for grid in grids for run in grid.records()}.values()]
    rows = (row for grid in grids for row in grid.repeats.values())
    repeats = {run.run for row in rows for each in row.values() for run in each}
    libraries = sorted({"NumPy {numpy}, SciPy {scipy}".format(**run.environment) for run in runs})
    is_whole = all(score.verdict != MISSING for score in [*scores, *printed])
    title = "Our values over the published ones"
    return filled(
        "README",
        matching=matching(values),
        matching_as_printed=matching(printed),
        always=sum(score.always_matches for score in values),
        warnings=_warnings(runs),
        overview=overview(corpus),
        discoveries=_discoveries(corpus, values) if is_whole else "",
        printed_again=len(corpus.scores) - len(scores),
        scoreboard=_scoreboard(values, "**All but times**"),
        by_problem=_by_problem(values, printed),
        by_form=_by_form(corpus, values),
        by_cause=_by_cause(values),
        repeated=_repeated(values),
        agreement=corpus.figure("agreement", title, agreement, scores),
        times=matching(times),
        time_scoreboard=_scoreboard(times),
        without_a_clock=matches_without_a_clock(corpus.scores),
        not_judged=counted(len(scores) - len(values) - len(times), "time"),
        claims=verdicts.summary(corpus.findings),
        own_tests=verdicts.summary(corpus.own_findings),
        thetas=_thetas(corpus),
        runs=counted(len(runs), "run"),
        repeats=counted(len(repeats), "repeat"),
        libraries=markdown("; ".join(libraries)) or "nothing",
    )


def _is_published_instance(score: Score) -> bool:
    return score.run is not None and score.run.seed == PROBLEMS[score.run.problem][1]


def _discoveries(corpus: Corpus, values: Sequence[Score]) -> str:
    """Its words are about the committed runs, and tests hold those to them."""
    counts = [score for score in values if score.metric in COUNTS]
    rebuilt = [score for score in counts if _is_published_instance(score)]
    forms = Forms(corpus)
    objectives = (run.objective or 0.0 for run in corpus.grids["14"].records())
    return filled(
        "discoveries",
        on_published=matching(rebuilt),
        exact=sum(score.is_exact for score in rebuilt),
        on_ours=matching([score for score in counts if not _is_published_instance(score)]),
        slow=forms.slow_rows_of_ac(),
        ad_wins=forms.ad_beats_apd(PRINTED),
        rank_one=" to ".join(sorted({number(each, "objective") for each in objectives})),
    )


def _by_problem(values: Sequence[Score], printed: Sequence[Score]) -> str:
    lines = []
    for problem, (name, _) in PROBLEMS.items():
        own = _on_problem(problem, values)
        as_printed = matching(_on_problem(problem, printed))
        counts = [score for score in own if score.metric in COUNTS]
        instance = "yes" if all(map(_is_published_instance, own)) else "no"
        to_the_digit = sum(score.is_exact for score in counts)
        lines.append([name, instance, as_printed, matching(own), matching(counts), to_the_digit])
    header = ["problem", "the paper's instance", "values, as printed", "values, as adapted"]
    return markdown_table([*header, "counts, as adapted", "to the digit"], lines, left=2)


def _on_problem(problem: str, scores: Sequence[Score]) -> list[Score]:
    return [score for score in scores if score.run and score.run.problem == problem]


def _by_form(corpus: Corpus, values: Sequence[Score]) -> str:
    """The matches by what they rest on."""
    readings = {
        (id, reading.column, reading.metric): reading
        for id in corpus.with_published
        for reading in readings_of(corpus.tables[id], corpus.grids[id])
    }
    groups: dict[str, list[Score]] = {PRINTED: [], RELEASED: [], FITTED: [], INFERRED: []}
    for score in values:
        if (score.table, score.solver, score.metric) in readings:
            groups[INFERRED].append(score)
        elif score.run:
            groups[form_of(score.run)].append(score)
    lines = [[f"a {form} form", matching(groups[form])] for form in (PRINTED, RELEASED, FITTED)]
    lines.append(["an inferred reading", matching(groups[INFERRED])])
    as_defined = Counter[str]()
    total = Counter[str]()
    for reading in readings.values():
        as_defined[reading.metric] += reading.as_defined
        total[reading.metric] += reading.values
    return filled(
        "rests_on",
        table=markdown_table(["the value rests on", "values that match"], lines),
        as_defined={metric: f"{as_defined[metric]} of {total[metric]}" for metric in KINDS},
    )


def _by_cause(values: Sequence[Score]) -> str:
    tables: dict[str, list[str]] = {}
    for score in values:
        if score.cause:
            tables.setdefault(score.cause.name, []).append(score.table)
    lines = (
        [cause, ", ".join(dict.fromkeys(ids)), len(ids)]
        for cause, ids in sorted(tables.items(), key=lambda item: -len(item[1]))
    )
    return markdown_table(["cause", "in the tables", "values"], lines, left=2)


def _repeated(values: Sequence[Score]) -> str:
    """How often the values that differ were repeated, and where up's published counts lie."""
    differing = [score for score in values if score.differs]
    most = max((len(score.in_repeats) for score in differing), default=0)
    if not most:
        return ""
    fullest = [score for score in differing if len(score.in_repeats) == most]
    unknown = [score for score in differing if score.cause and score.cause.name == UNKNOWN.name]
    of_up = [score for score in fullest if score.solver == "up" and score.cause == ROUNDING]
    return filled(
        "repeated",
        most=most,
        differing=f"{len(fullest)} of the {len(differing)}",
        unknown=f"{sum(score in fullest for score in unknown)} of the {len(unknown)}",
        of_up=len(of_up),
        high=sum(score.repeats_below > most / 2 for score in of_up),
    )


def _thetas(corpus: Corpus) -> str:
    thetas = [number(run.theta or 0.0, "theta") for run in corpus.grids["theory"].records()]
    return " and ".join(thetas) or "–"


def _scoreboard(scores: Sequence[Score], total: str = "") -> str:
    """A line for each kind of value, and one for all if `total` names it."""
    words = [*VERDICTS, MISSING] if any(s.verdict == MISSING for s in scores) else VERDICTS
    groups = {kind: [s for s in scores if s.kind == kind] for kind in KINDS.values()}
    if total:
        groups[total] = list(scores)
    lines = []
    for label, group in groups.items():
        tally = Counter(score.verdict for score in group)
        if group:
            lines.append([label, len(group), *(tally[word] for word in words)])
    return markdown_table(["", "values", *words], lines)


def _warnings(runs: Sequence[Record]) -> Iterator[str]:
    if unfinished := sum(run.provisional for run in runs):
        yield (
            f"**{counted(unfinished, 'run is', 'runs are')} unfinished**, and starred: "
            "`make finish` lifts our time limit."
        )
    if stale := sum(run.stale for run in runs):
        yield (
            f"**{counted(stale, 'run is', 'runs are')} stale**, and marked §: the code has changed "
            "since. `python run.py tables --renew` solves them again."
        )
