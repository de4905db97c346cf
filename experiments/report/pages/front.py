"""results/README.md: what reproduced and what did not, in two screens."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from experiments.report.figures.agreement import agreement
from experiments.report.judging import verdicts
from experiments.report.judging.scoreboard import (
    FAR,
    KINDS,
    MATCH,
    MISSING,
    SPREAD,
    UNKNOWN,
    VERDICTS,
    Score,
)
from experiments.report.pages.corpus import Corpus
from experiments.report.table import COUNTS
from experiments.report.text import markdown, markdown_table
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
METHODS = (
    ("ag", "AG", "Ghadimi, Lan 2016", "momentum with the fixed step 1/M"),
    ("nm", "NM-APG", "Li, Lin 2015", "the same, with a plain step when the objective lags"),
    ("up", "UPFAG", "Ghadimi, Lan, Zhang 2019", "the better of two steps, each with a line search"),
    ("nc", "NC-FISTA", "Liang, Monteiro, Sim 2019", "FISTA, damped by how nonconvex f is"),
    ("ad", "ADAP-NC-FISTA", "the same", "nc, finding its two constants by a search"),
    ("act", "AC-ACG", "Liang, Monteiro 2019", "steps from the average curvature seen so far"),
    ("ac", "AC-ACG", "the same", "act with a smaller measure of curvature, and no proof"),
    ("acf", "AC-FISTA", "Liang, Monteiro", "ac with one prox in place of two, most of the time"),
    ("apd", "CF.APD", "Kong 2022", "a series of convex subproblems; needs no constants"),
    ("pgd", "PGD", "Nesterov 2013", "no momentum, and a line search"),
)


def page(corpus: Corpus) -> Iterator[str]:
    scores = corpus.distinct
    yield "# Do the papers' figures reproduce?"
    yield (
        "We ran the experiments of [three papers](../docs/reproduction.md) on min f + h again, "
        f"and judged all {len(scores)} figures in their tables. Another "
        f"{len(corpus.scores) - len(scores)} are printed a second time, and count once."
    )
    yield from _warnings(corpus)
    yield "## The methods"
    yield (
        "Each takes gradient steps on the smooth f, and applies the proximal map (prox) of h. M is "
        "the most that f can curve. A method is *printed* if we follow its paper's text, and "
        "*released* if we follow released code that differs from the text. Such code made the "
        "counts of ad, apd and pgd in Table 5.1, and probably those of up in Tables 1 to 14. "
        "Those are scored as released."
    )
    yield markdown_table(["here", "name", "source", "idea"], METHODS, left=4)
    if all(score.verdict != MISSING for score in scores):
        yield "## Findings"
        yield "\n".join(f"- {finding}" for finding in _findings(corpus))
        yield by_problem(scores)
    title = "Our figures against the published ones. The grey band is a factor of 2"
    yield corpus.figure("agreement", title, agreement, scores)
    yield "## Scoreboard"
    yield _scoreboard(scores)
    yield (
        "*Match*: within 2%, or one iteration, or the rounding of the printed value; two points "
        "for good iterations; 25% for a time, taken relative to its row. *Spread*: within the "
        "range of our repeats, or on sparse PCA of our other draws. "
        "*Near*: within a factor of 2. *Capped*: a run stopped at a limit."
    )
    yield "## The papers' claims"
    yield verdicts.summary(corpus.findings)
    yield (
        "The [same test](tables.md#the-claims-table-by-table) judges each row of our runs and of "
        "the paper's own table. In a *tie* the ranges overlap. An iteration is *good* if its step "
        "was short enough for the curvature that it met. ‡ Some times are from another processor."
    )
    yield "## More"
    yield (
        "- [The papers' tables](tables.md) beside ours, and the cause of each far figure\n"
        "- [Our own studies](studies.md): printed against released forms, other draws, convergence "
        "plots, and our method auto\n"
        "- [scoreboard.csv](tables/scoreboard.csv): each figure with its verdict and its run in "
        "[runs.csv](paper/runs.csv)\n"
        "- LaTeX: [the papers' tables](tables/all.tex), the same [with the published "
        "values](tables/with-published/all.tex), and [our studies](tables/studies.tex)\n"
        "- [Errata, inferred parameters and deviations](../docs/reproduction.md)"
    )
    yield _provenance(corpus)


def _share(scores: Sequence[Score], verdict: str) -> str:
    return f"{sum(score.verdict == verdict for score in scores)} of {len(scores)}"


def _is_published_instance(score: Score) -> bool:
    return score.run is not None and score.run.seed == PROBLEMS[score.run.problem][1]


def by_problem(scores: Sequence[Score]) -> str:
    lines = []
    for problem, (name, _) in PROBLEMS.items():
        own = [score for score in scores if score.run and score.run.problem == problem]
        counts = [score for score in own if score.metric in COUNTS]
        rows = {score.row for score in own}
        exact = {score.row for score in own if _is_published_instance(score)}
        instance = (
            "yes" if exact == rows else f"{len(exact)} of {len(rows)} rows" if exact else "no"
        )
        to_the_digit = sum(score.is_exact for score in counts)
        lines.append([name, instance, _share(own, MATCH), _share(counts, MATCH), to_the_digit])
    header = ["problem", "the paper's instance", "figures that match", "counts that match"]
    return markdown_table([*header, "to the digit"], lines, left=2)


def _findings(corpus: Corpus) -> Iterator[str]:
    """The words are about the committed runs, and a test holds the page to those."""
    scores = corpus.distinct
    counts = [score for score in scores if score.metric in COUNTS]
    times = [score for score in scores if score.metric == "seconds"]
    rebuilt = [score for score in counts if _is_published_instance(score)]
    others = [score for score in counts if not _is_published_instance(score)]
    spread = sum(score.verdict == SPREAD for score in scores)
    far = [score for score in scores if score.verdict == FAR]
    yield (
        f"**{_share(scores, MATCH)} figures match**, and {spread} more lie "
        f"within our own spread. {len(far)} are off by more than a factor of 2, "
        f"{sum(score.cause == UNKNOWN for score in far)} of them for no known cause."
    )
    yield (
        f"**Counts reproduce on the papers' own instances**: {_share(rebuilt, MATCH)} match, "
        f"{sum(score.is_exact for score in rebuilt)} of them to the digit. Most of the rest are "
        "up's, whose long runs turn on rounding. In Table 14, the paper's ac and act probably "
        "[stop through rounding](studies.md#stops-without-a-certificate), short of a solution."
    )
    yield f"**On random draws of our own they are only near**: {_share(others, MATCH)} match."
    yield (
        f"**Times agree only loosely**: {_share(times, MATCH)} match. They depend on the code "
        "as much as on the method, so our verdicts on speed need not be the paper's."
    )
    yield (
        "**Table 5.1 needs the authors' code, which differs from their text.** As printed, [ad "
        "mostly beats apd](studies.md#as-printed-and-as-released), the reverse of the paper's "
        "conclusion, and pgd finishes."
    )


def _scoreboard(scores: Sequence[Score]) -> str:
    words = [*VERDICTS, MISSING] if any(s.verdict == MISSING for s in scores) else VERDICTS

    def line(label: str, group: Sequence[Score]) -> list[object]:
        tally = Counter(score.verdict for score in group)
        return [label, len(group), *(tally[word] for word in words)]

    kinds = dict.fromkeys(KINDS.values())
    lines = [line(kind, [score for score in scores if score.kind == kind]) for kind in kinds]
    return markdown_table(["", "figures", *words], [*lines, line("**All**", scores)])


def _warnings(corpus: Corpus) -> Iterator[str]:
    runs = {run.run: run for grid in corpus.grids.values() for run in grid.records()}.values()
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


def _provenance(corpus: Corpus) -> str:
    grids = corpus.grids.values()
    runs = {run.run: run for grid in grids for run in grid.records()}.values()
    repeats = {
        run.run
        for grid in grids
        for row in grid.repeats.values()
        for each in row.values()
        for run in each
    }
    libraries = sorted({"NumPy {numpy}, SciPy {scipy}".format(**run.environment) for run in runs})
    return (
        f"Generated by `make tables` from {counted(len(runs), 'run')} and "
        f"{counted(len(repeats), 'repeat')}, on {markdown('; '.join(libraries)) or 'nothing'}. "
        "Each record names its processor."
    )
