"""A study's pictures need no repair."""

import io
import time

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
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


@pytest.mark.parametrize("size", [(6.4, 4.8), (3.3, 2.5)])
@pytest.mark.parametrize("own_axes", [False, True])
def test_a_legend_of_24_covers_no_curve_and_stays_on_the_page(crowded, size, own_axes):
    with matplotlib.rc_context({"figure.figsize": size}):
        axes = crowded.plot(ax=FigureCanvasAgg(Figure()).figure.subplots() if own_axes else None)
    axes.figure.draw_without_rendering()
    box, page = axes.get_legend().get_window_extent(), axes.figure.bbox
    assert tuple(axes.figure.get_size_inches()) == size and len(texts(axes.get_legend())) == 24
    assert page.contains(box.x0, box.y0) and page.contains(box.x1, box.y1)
    assert not box.overlaps(axes.bbox) and axes.bbox.height > 0.4 * page.height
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


def test_a_label_keeps_its_colour_whatever_stands_before_it(crowded):
    colours = {label: line.get_color() for label, line in curves(crowded.plot()).items()}
    assert len(set(colours.values())) == 24
    part = curves(crowded.select([*colours][::-3]).profile())
    assert all(line.get_color() == colours[label] for label, line in part.items())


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
