"""What the papers conclude from their tables, and our test of each conclusion."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from experiments.paper.evidence import Evidence, Range

WORDS = {
    "seconds": "time",
    "prox_evals": "prox count",
    "curvature_avg": "Avg",
    "curvature_max": "Max",
}


class Quantity(NamedTuple):
    name: str
    on: Callable[[Evidence], Range | None]  # None if the evidence lacks a value for it


@dataclass(frozen=True)
class Claim:
    """It holds on a row where its quantity is at most a bound."""

    text: str
    tables: str  # parted by spaces
    quantity: Quantity
    at_most: float
    solvers: tuple[str, ...] = ()  # the columns that it is about, if not all of the table's
    of_other_forms: bool = False  # whether its runs are those of the study of forms
    first_row: int = 0


def against_best(solver: str, metric: str) -> Quantity:
    """The solver's value over the least of the others'."""

    def quantity(row: Evidence) -> Range | None:
        own = row.range_of(solver, metric)
        others = [row.range_of(name, metric) for name in row.solvers if name != solver]
        rivals = [other for other in others if other and other.final]
        if not (own and own.final and rivals):
            return None
        # A capped run has lost on cost once it has spent more; its objective stays open.
        settled = all(
            other and (other.final or (metric != "objective" and other.value >= own.value))
            for other in others
        )
        return (own / Range.least(rivals)).open_unless(settled)

    return Quantity(f"its {WORDS.get(metric, metric)} / the best other", quantity)


def ratio(solver: str, above: str, below: str) -> Quantity:
    def quantity(row: Evidence) -> Range | None:
        top, bottom = row.range_of(solver, above), row.range_of(solver, below)
        return top and bottom and top / bottom

    return Quantity(f"{WORDS.get(above, above)} / {WORDS.get(below, below)}", quantity)


def per_iteration(solver: str, rival: str, metric: str) -> Quantity:
    def quantity(row: Evidence) -> Range | None:
        own, other = (ratio(name, metric, "iterations").on(row) for name in (solver, rival))
        return own and other and own / other

    return Quantity(f"its {WORDS[metric]} per iteration / {rival}'s", quantity)


def good_share_from(solver: str, least: float, most: float) -> Quantity:
    def quantity(row: Evidence) -> Range | None:
        good = row.range_of(solver, "good_percent")
        return good and good.distance_from(least, most)

    return Quantity(f"points outside {least}% to {most}%", quantity)


def prox_rate_off(**stated: tuple[float, float]) -> Quantity:
    """How far any of these solvers' prox evaluations per iteration lie from the stated ones."""

    def quantity(row: Evidence) -> Range | None:
        rates = {name: ratio(name, "prox_evals", "iterations").on(row) for name in stated}
        errors = [rate.distance_from(*stated[name]) for name, rate in rates.items() if rate]
        if not errors:
            return None
        return max(errors, key=lambda error: error.value).open_unless(len(errors) == len(stated))

    return Quantity("distance from the stated rate", quantity)


def objective_spread(row: Evidence) -> Range | None:
    objectives = [row.range_of(name, "objective") for name in row.solvers]
    values = [each.value for each in objectives if each and each.final]
    if len(values) < 2:
        return None
    spread = (max(values) - min(values)) / abs(min(values))
    return Range.at(spread).open_unless(len(values) == len(objectives))


def short_of_tolerance(row: Evidence) -> Range | None:
    (solver,) = row.solvers
    found = ratio(solver, "tolerance", "residual").on(row)
    return found and Range.at(found.value)  # to stop at a limit is the claim itself


SPREAD = Quantity("relative spread", objective_spread)
LEFT = Quantity("tolerance / the last ‖v‖", short_of_tolerance)
AC_TIME, APD_PROX = against_best("ac", "seconds"), against_best("apd", "prox_evals")
AVERAGE_TO_M, AVERAGE_TO_MAX = (ratio("ac", "curvature_avg", to) for to in ("M", "curvature_max"))
RATES = {"nc": (1, 1), "ad": (1, 1), "nm": (1, 2), "ag": (2, 2), "ac": (2, 2), "act": (2, 2)}
COUNTED, CURVED = "1 3 5 7 10 12", "2 4 6 8 13"  # the tables with stated rates, and with curvatures
AS_PRINTED = "up trials=last", "ad", "apd"  # the methods of Table 5.1
APD_OUTPERFORMS = "apd far outperforms its rivals on every row"
# CF.APD says "often by 3-4 times fewer", and names no rival. A larger factor counts in its favour.
APD_AGAINST_UP = "apd often takes 3 to 4 times fewer prox evaluations: against up"
APD_AGAINST_AD = "apd often takes 3 to 4 times fewer prox evaluations: against ad"
# The papers state these in words. The bounds are ours.
CLAIMS = (
    Claim("ac is fastest", "1 3 5 12 14", AC_TIME, 1),
    Claim("ac is fastest or close", "7 10", AC_TIME, 2),
    Claim("ac is clearly faster than act", f"{COUNTED} 14", AC_TIME, 0.8, ("ac", "act")),
    Claim("ac's average curvature is far below M", CURVED, AVERAGE_TO_M, 0.2),
    Claim("ac's average curvature is well below its largest", CURVED, AVERAGE_TO_MAX, 0.5),
    Claim(
        "on sparse PCA it is close to its largest",
        "11",
        ratio("ac", "curvature_max", "curvature_avg"),
        2,
    ),
    Claim("65% to 75% of act's are good on svm", "8", good_share_from("act", 65, 75), 0),
    Claim(
        "an iteration takes 1 prox in nc and ad, 1 or 2 in nm, 2 in ag, ac and act",
        COUNTED,
        prox_rate_off(**RATES),
        0.5,
        tuple(RATES),
    ),
    Claim("an iteration of up takes 3 on average", COUNTED, prox_rate_off(up=(3, 3)), 0.5, ("up",)),
    Claim("all methods reach the same objective", "1 3 5 7 10 14", SPREAD, 1e-3),
    Claim("nm finds the lowest objective", "12", against_best("nm", "objective"), 1),
    Claim("acf is fastest", "acf-1", against_best("acf", "seconds"), 1),
    Claim(
        "acf finds the lowest objective after the first row",
        "acf-1",
        against_best("acf", "objective"),
        1,
        first_row=1,
    ),
    Claim(
        "acf's iteration costs at most 2/3 of ac's, in prox evaluations",
        "acf-1",
        per_iteration("acf", "ac", "prox_evals"),
        2 / 3,
        ("acf", "ac"),
    ),
    Claim(APD_OUTPERFORMS, "5.1", APD_PROX, 0.5),
    Claim(APD_OUTPERFORMS, "5.1", APD_PROX, 0.5, AS_PRINTED, of_other_forms=True),
    Claim(APD_AGAINST_UP, "5.1", APD_PROX, 1 / 3, ("up", "apd")),
    Claim(APD_AGAINST_UP, "5.1", APD_PROX, 1 / 3, ("up trials=last", "apd"), of_other_forms=True),
    Claim(APD_AGAINST_AD, "5.1", APD_PROX, 1 / 3, ("ad", "apd")),
    Claim(APD_AGAINST_AD, "5.1", APD_PROX, 1 / 3, ("ad", "apd"), of_other_forms=True),
    Claim("pgd does not finish", "5.1", LEFT, 1, ("pgd",), of_other_forms=True),
)
# No paper states these.
OWN_TESTS = (
    Claim("most of ac's iterations are good", "2 4 6 8 11 13", good_share_from("ac", 50, 100), 0),
    Claim(
        "acf's iteration takes at most 2/3 of the time of ac's",
        "acf-1",
        per_iteration("acf", "ac", "seconds"),
        2 / 3,
        ("acf", "ac"),
    ),
    Claim(
        "pgd has not finished after 1,001 steps",
        "5.1",
        LEFT,
        1,
        ("pgd increase=1",),
        of_other_forms=True,
    ),
)
