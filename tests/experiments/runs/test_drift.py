"""When a fresh run agrees with a stored one, on records with chosen values."""

from dataclasses import replace

import pytest

from experiments.runs.drift import Pair, differences

AGREES, ROUNDING, DIFFERS = [], [True], [False]


@pytest.fixture
def compared(record):
    def compare(metric, stored, fresh, stored_repeats=(), fresh_repeats=(), is_shown=True):
        """For each difference, whether it is put down to rounding."""

        def run(value):
            if hasattr(record, metric):
                return replace(record, **{metric: value})
            return replace(record, extras={metric: value})

        pair = Pair(
            record.job(),
            run(stored),
            run(fresh),
            [run(value) for value in stored_repeats],
            [run(value) for value in fresh_repeats],
            shown=[metric] if is_shown and metric != "status" else [],
        )
        return [each.is_rounding for each in differences(pair)]

    return compare


@pytest.mark.parametrize(
    ("metric", "stored", "within", "beyond"),
    [
        ("iterations", 10, 9, 8),
        *((count, 10, 8, 7) for count in ("prox_evals", "grad_evals", "fun_evals")),
        *((count, 1000, 990, 989) for count in ("iterations", "prox_evals", "grad_evals")),
        ("fun_evals", 1000, 990, 989),
        ("objective", -1e6, -999_901, -999_899),
        *((share, 70, 69.01, 68.99) for share in ("good_percent", "bad_percent")),
        *(
            (metric, 1.0, 0.9901, 0.9899)
            for metric in ("curvature_max", "curvature_avg", "curvature_avg_max", "theta", "fit")
        ),
        ("residual", 1e-8, 0.9901e-8, 0.9899e-8),
        ("a_note", 1.0, 0.9901, 0.9899),
    ],
)
def test_each_tolerance_from_both_sides(compared, metric, stored, within, beyond):
    assert compared(metric, stored, within) == compared(metric, within, stored) == AGREES
    assert compared(metric, stored, beyond) == compared(metric, beyond, stored) == DIFFERS


@pytest.mark.parametrize("metric", ["iterations", "prox_evals", "grad_evals", "objective"])
def test_the_counts_and_the_objective_are_compared_though_no_table_shows_them(compared, metric):
    assert compared(metric, 100, 200, is_shown=False) == DIFFERS


def test_any_other_value_is_compared_only_if_a_table_shows_it(compared):
    assert compared("residual", 1e-8, 2e-8, is_shown=False) == AGREES


def test_a_value_that_one_run_lacks_differs_even_from_zero(compared):
    assert compared("objective", 0.0, None) == compared("objective", None, 0.0) == DIFFERS


@pytest.mark.parametrize(
    ("fresh", "stored_repeats", "fresh_repeats", "expected"),
    [
        (1050, [1000, 1000], [1050, 1050], DIFFERS),  # two steady solvers, and not one unsteady
        (1070, [980, 1010], [], ROUNDING),
        (1071, [980, 1010], [], DIFFERS),
        (920, [980, 1010], [], ROUNDING),
        (919, [980, 1010], [], DIFFERS),
        (1060, [], [1040], ROUNDING),
        (1060, [], [1041], DIFFERS),
        # The stored run lies apart from its own repeats: by at most 15%, or by twice their range.
        (850, [850, 850], [], ROUNDING),
        (849, [849, 849], [], DIFFERS),
        (600, [400, 600], [], ROUNDING),
        (600, [401, 600], [], DIFFERS),
    ],
)
def test_rounding_is_allowed_only_as_far_as_repeats_show_it(
    compared, fresh, stored_repeats, fresh_repeats, expected
):
    assert compared("iterations", 1000, fresh, stored_repeats, fresh_repeats) == expected


@pytest.mark.parametrize(
    ("stored_repeats", "fresh_repeats", "expected"),
    [
        (["converged"], ["stalled"], DIFFERS),
        (["stalled"], ["stalled"], DIFFERS),
        (["converged", "stalled"], [], ROUNDING),
        ([], ["stalled", "converged"], ROUNDING),
    ],
)
def test_another_status_is_rounding_only_if_repeats_end_both_ways(
    compared, stored_repeats, fresh_repeats, expected
):
    assert compared("status", "converged", "stalled", stored_repeats, fresh_repeats) == expected


def test_a_stale_run_never_agrees(record):
    pair = Pair(record.job(), replace(record, stale=True), record)
    assert [each.is_rounding for each in differences(pair)] == DIFFERS
