"""results/README.md: what reproduced and what did not, in two screens."""

from collections import Counter
from collections.abc import Iterator, Sequence

from experiments.report.figures.agreement import agreement
from experiments.report.judging import verdicts
from experiments.report.judging.scoreboard import KINDS, MATCH, MISSING, UNKNOWN, VERDICTS, Score
from experiments.report.metrics import COUNTS
from experiments.report.pages.corpus import Corpus, filled
from experiments.report.text import markdown, markdown_table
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


def page(corpus: Corpus) -> str:
    scores, grids = corpus.distinct, corpus.grids.values()
    runs = [*{run.run: run for grid in grids for run in grid.records()}.values()]
    rows = (row for grid in grids for row in grid.repeats.values())
    repeats = {run.run for row in rows for each in row.values() for run in each}
    libraries = sorted({"NumPy {numpy}, SciPy {scipy}".format(**run.environment) for run in runs})
    title = "Our figures against the published ones. The grey band is a factor of 2"
    return filled(
        "README",
        figures=len(scores),
        printed_again=len(corpus.scores) - len(scores),
        warnings=_warnings(runs),
        findings=_findings(scores) if all(score.verdict != MISSING for score in scores) else "",
        agreement=corpus.figure("agreement", title, agreement, scores),
        scoreboard=_scoreboard(scores),
        claims=verdicts.summary(corpus.findings),
        runs=counted(len(runs), "run"),
        repeats=counted(len(repeats), "repeat"),
        libraries=markdown("; ".join(libraries)) or "nothing",
    )


def _share(scores: Sequence[Score]) -> str:
    return f"{sum(score.verdict == MATCH for score in scores)} of {len(scores)}"


def _is_published_instance(score: Score) -> bool:
    return score.run is not None and score.run.seed == PROBLEMS[score.run.problem][1]


def by_problem(scores: Sequence[Score]) -> str:
    lines = []
    for problem, (name, _) in PROBLEMS.items():
        own = [score for score in scores if score.run and score.run.problem == problem]
        counts = [score for score in own if score.metric in COUNTS]
        instance = "yes" if all(map(_is_published_instance, own)) else "no"
        to_the_digit = sum(score.is_exact for score in counts)
        lines.append([name, instance, _share(own), _share(counts), to_the_digit])
    header = ["problem", "the paper's instance", "figures that match", "counts that match"]
    return markdown_table([*header, "to the digit"], lines, left=2)


def _findings(scores: Sequence[Score]) -> str:
    """Its words are about the committed runs, and a test holds the page to those."""
    counts = [score for score in scores if score.metric in COUNTS]
    rebuilt = [score for score in counts if _is_published_instance(score)]
    return filled(
        "findings",
        matching=_share(scores),
        **{word: sum(score.verdict == word for score in scores) for word in VERDICTS},
        unexplained=sum(score.cause == UNKNOWN for score in scores),
        on_published=_share(rebuilt),
        exact=sum(score.is_exact for score in rebuilt),
        on_ours=_share([score for score in counts if not _is_published_instance(score)]),
        times=_share([score for score in scores if score.metric == "seconds"]),
        by_problem=by_problem(scores),
    )


def _scoreboard(scores: Sequence[Score]) -> str:
    words = [*VERDICTS, MISSING] if any(s.verdict == MISSING for s in scores) else VERDICTS

    def line(label: str, group: Sequence[Score]) -> list[object]:
        tally = Counter(score.verdict for score in group)
        return [label, len(group), *(tally[word] for word in words)]

    kinds = dict.fromkeys(KINDS.values())
    lines = [line(kind, [score for score in scores if score.kind == kind]) for kind in kinds]
    return markdown_table(["", "figures", *words], [*lines, line("**All**", scores)])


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
