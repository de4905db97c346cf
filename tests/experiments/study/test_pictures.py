"""A study's pictures need no repair."""

import io
import math
import time
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from small_problems import descent, drawn, lasso, least_squares, stiff

from acgbench import InputError, compare, outside

SEEDS = {"problem.seed": [0, 1, 2]}


@pytest.fixture(scope="module")
def study():
    return compare({"A": lasso, "B": stiff}, {"Ours": outside(descent), "F": "fista"}, vary=SEEDS)


@pytest.fixture(scope="module")
def crowded():
    return compare(lasso, [f"fista decrease={1 + k / 50:.2f}" for k in range(24)])


def curves(axes):
    return {line.get_label(): line for line in axes.get_lines() if line.get_label()[0] != "_"}


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


def test_every_curve_has_its_own_entry(study):
    assert texts(study.plot().get_legend()) == ["Ours, A", "Ours, B", "F, A", "F, B"]
    assert texts(study.plot(row="B").get_legend()) == ["Ours", "F"]
    sweep = compare(lasso, ["ac"], vary={"solver.alpha": [0.3, 0.5]})
    assert texts(sweep.plot().get_legend()) == ["ac alpha=0.3", "ac alpha=0.5"]
    assert texts(study.plot("problem.seed", "gap").get_legend()) == [
        f"{label} {problem}" for label in ("Ours", "F") for problem in ("lasso", "stiff")
    ]


def test_a_mark_is_never_part_of_a_label():
    solvers = {"F": "fista stop.max_iterations=2", "F*": "fista", "_G": "pgd"}
    legend = compare(lasso, solvers).plot().get_legend()
    assert texts(legend) == ["F (*)", "F*", "_G"]
    assert legend.get_title().get_text() == "(*) stopped at a limit"


@pytest.mark.parametrize(("count", "size"), [(24, (6.4, 4.8)), (10, (6.4, 2.5)), (3, (3.3, 2.5))])
@pytest.mark.parametrize("own_axes", [False, True])
def test_a_legend_covers_no_curve_and_stays_on_the_page(crowded, count, size, own_axes):
    some = crowded.select(crowded.runs.label[:count])
    with matplotlib.rc_context({"figure.figsize": size}):
        own = FigureCanvasAgg(Figure(layout="constrained")).figure.subplots()
        axes = some.plot(ax=own if own_axes else None)
    axes.figure.draw_without_rendering()
    box, page = axes.get_legend().get_window_extent(), axes.figure.bbox
    assert tuple(axes.figure.get_size_inches()) == size and len(texts(axes.get_legend())) == count
    assert page.contains(box.x0, box.y0) and page.contains(box.x1, box.y1)
    assert not box.overlaps(axes.bbox) and axes.bbox.height > 0.4 * page.height
    assert axes.bbox.width > 0.4 * page.width
    label = axes.yaxis.label.get_window_extent()
    assert page.y0 <= label.y0 and label.y1 <= page.y1


@pytest.mark.parametrize("x", ["iteration", "grad_evals", "seconds"])
def test_curves_begin_at_the_common_start(x):
    A, b = drawn(4, 0)
    problem = least_squares(A, b, watch={"size": lambda x: 1 + x @ x})
    study = compare(problem, ["fista", "pgd", outside(descent, share=0.01)])
    slopes = np.maximum(abs(A.T @ b) - 0.1, 0)  # of the lasso at zero
    starts = {
        "objective": b @ b / 2,
        "gap": b @ b / 2 - study.traces.objective.min(),
        "residual": np.linalg.norm(slopes),
        "size": 1,
    }
    for y, start in starts.items():
        axes = study.plot(x, y)
        assert axes.get_xscale() == "symlog" and axes.get_xlim()[0] <= 0
        for line in curves(axes).values():
            assert line.get_xydata()[0] == pytest.approx([0, start])


def test_the_relative_residual_is_the_least_so_far_over_the_tolerance():
    study = compare(lasso, ["fista"])
    expected = study.traces.residual.cummin() / study.runs.tolerance[0]
    (line,) = curves(study.plot(y="relative_residual")).values()
    assert line.get_ydata()[1:] == pytest.approx(expected) and line.get_ydata()[-1] <= 1


def test_one_slow_seed_does_not_hide_the_rest():
    cold = [True]

    def compiling(task):
        began = time.process_time()
        while cold and time.process_time() - began < 0.3:
            pass
        cold.clear()
        descent(task)

    study = compare(lasso, [outside(compiling)], vary=SEEDS)
    axes = study.plot("seconds", "residual")
    (line,) = curves(axes).values()
    marked = line.get_xdata()[line.get_markevery()].item()
    assert marked == pytest.approx(study.runs.cpu_seconds.median(), rel=1e-2)


@pytest.mark.parametrize("y", ["gap", "objective", "residual"])
def test_a_diverging_run_does_not_flatten_the_others(y):
    axes = compare(lasso, {"F": "fista", "long": outside(descent, share=5.0)}).plot(y=y)
    on_page = axes.transData.transform(curves(axes)["F"].get_xydata())
    assert (np.ptp(on_page, axis=0) > 0.7 * np.array([axes.bbox.width, axes.bbox.height])).all()


def test_no_pdf_has_a_type_3_font(study):
    for figure in (study.plot().figure, study.profile().figure, study.panels()):
        figure.savefig(buffer := io.BytesIO(), format="pdf")
        assert b"/Type3" not in buffer.getvalue() and b"/FontFile2" in buffer.getvalue()
    assert matplotlib.rcParams["pdf.fonttype"] == 3


def test_axes_that_get_no_room_beside_them_keep_their_place_and_hold_the_legend(study):
    axes = FigureCanvasAgg(Figure()).figure.subplots()
    before = axes.get_position().bounds
    box = study.profile(ax=axes).get_legend().get_window_extent()
    assert axes.get_position().bounds == before
    assert axes.bbox.contains(box.x0, box.y0) and axes.bbox.contains(box.x1, box.y1)


def least_distance(colours):
    return min(math.dist(*pair) for pair in combinations(map(to_rgb, colours), 2))


@pytest.mark.parametrize("theme", ["default", "dark_background"])
def test_ten_curves_differ_from_each_other_and_from_the_background(crowded, theme):
    solvers = crowded.select(crowded.runs.label[:10])
    rows = compare(lasso, ["fista"], vary={"problem.n": range(2, 12)})
    red = {solvers.runs.label[9]: {"color": "crimson"}}
    with style.context(theme):
        for axes in (solvers.plot(), solvers.profile(styles=red), rows.plot()):
            lines = curves(axes).values()
            assert len({line.get_marker() for line in lines}) == 10
            colours = [line.get_color() for line in lines]
            assert least_distance([*colours, axes.get_facecolor()]) > 0.25


def test_a_second_plot_on_the_same_axes_takes_new_colours(study):
    axes = study.select("F").plot(row="A", ax=study.select("Ours").plot(row="A"))
    assert least_distance(line.get_color() for line in curves(axes).values()) > 0.25


def test_a_solver_has_one_colour_in_all_panels_even_if_another_is_missing(study):
    uneven = study.select("Ours", "B") + study.select("F")
    for x in ("iteration", "problem.seed"):
        panels = uneven.panels(x, "gap").axes
        colours = {(k, line.get_color()) for axes in panels for k, line in curves(axes).items()}
        assert len(colours) == len({colour for _, colour in colours}) == 2


def test_panels_share_their_scales_but_for_the_objective():
    study = compare({"easy": lasso, "hard": lambda: stiff(5)}, ["fista"])
    easy, hard = study.panels("iteration", "gap").axes
    assert easy.get_xscale() == hard.get_xscale() == "symlog"  # either alone would be linear
    assert (easy.get_xlim(), easy.get_ylim()) == (hard.get_xlim(), hard.get_ylim())
    for axes in (easy, hard):
        assert all(axes.viewLim.contains(*point) for point in curves(axes)["fista"].get_xydata())
    easy, hard = study.panels("iteration", "objective").axes
    assert easy.get_xlim() == hard.get_xlim() and easy.get_ylim() != hard.get_ylim()


def test_styles_and_the_band(study):
    styles = {"Ours": {"c": "red", "lw": 3}, "F": {"label": "Theirs"}}
    for axes in (study.plot(row="A", styles=styles), study.profile(styles=styles)):
        ours = curves(axes)["Ours"]
        assert (ours.get_color(), ours.get_linewidth()) == ("red", 3)
        assert texts(axes.get_legend()) == ["Ours", "Theirs"]
    assert len(study.select("Ours").plot(styles=styles).collections) == 2
    assert not study.plot(band=False).collections
    for bad, cause in (({"Our": {}}, "did you mean 'Ours'"), ({"F": {"colour": 1}}, "style of F")):
        with pytest.raises(InputError, match=cause):
            study.plot(styles=bad)


def test_panels_show_each_row_under_one_legend(study):
    figure = study.panels("grad_evals", "gap")
    assert [axes.get_title() for axes in figure.axes] == ["A", "B"]
    assert [texts(legend) for legend in figure.legends] == [["Ours", "F"]]
    assert not any(axes.get_legend() for axes in figure.axes)
    alone = curves(study.plot("grad_evals", "gap", row="B"))["F"]
    assert (curves(figure.axes[1])["F"].get_xydata() == alone.get_xydata()).all()
    assert figure._repr_png_().startswith(b"\x89PNG")
    with matplotlib.rc_context({"figure.figsize": (5, 2)}):
        assert study.panels().get_size_inches().tolist() == [5, 2]
