"""Drawing any plot of a grid. Python's `Study` and every figure file come through here."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.report.accuracy import Traces
from experiments.report.figures import canvas
from experiments.report.figures.curves import along_traces
from experiments.report.figures.legends import add_legend, legend_of
from experiments.report.figures.literal import define_pgf_macros, keep_literal, literal
from experiments.report.figures.profiles import axis_limits, profile
from experiments.report.figures.scales import Extent, fit_scales
from experiments.report.figures.style import COLOURS, LineStyle, Palette
from experiments.report.figures.sweeps import against_setting
from experiments.report.grid import Grid
from experiments.report.plot import Plot
from experiments.report.text import plain, wrapped
from experiments.store.labels import SEEDS, Label
from solvers.core.errors import InputError, check_choice

MOST_PANELS = 64
TITLE_CHARACTERS = 34  # the length of a line in a panel's title


@dataclass(frozen=True)
class Panel:
    """Some axes, and what they are to show."""

    axes: Axes
    plot: Plot
    solvers: Sequence[str]
    rows: Sequence[str]


@dataclass(frozen=True)
class Drawing:
    """Draws plots of one set of runs."""

    traces: Traces
    styles: Mapping[str, LineStyle] = field(default_factory=dict)  # by label, from `checked_styles`
    reach: float | None = None  # if the rows have budgets, the ratio at which a profile ends

    @property
    def grid(self) -> Grid:
        """The runs by row and solver."""
        return self.traces.grid

    def draw(self, panels: Sequence[Panel]) -> None:
        """Draw the panels of one figure, without a legend. They share their styles and scales.

        Parameters
        ----------
        panels
            Either all of them are profiles, or none is.
        """
        define_pgf_macros(panels[0].axes)
        palette = self._palette(panels)
        if panels[0].plot.profile:
            self._draw_profiles(panels, palette)
        else:
            extents = [self._draw_curves(panel, palette) for panel in panels]
            fit_scales([panel.axes for panel in panels], extents)

    def on_axes(self, plot: Plot, rows: Sequence[str], axes: Axes | None = None) -> Axes:
        """One plot with its legend, on a new figure unless some axes are given."""
        if axes is None:
            axes = canvas.new_axes()
        elif not isinstance(axes, Axes):
            raise InputError(f"ax must be Matplotlib axes, got {type(axes).__name__}")
        self.draw([Panel(axes, plot, self.grid.solvers, rows)])
        add_legend(axes, legend_of([axes]))
        canvas.fit_y_label(axes)
        keep_literal(axes)
        return axes

    def in_panels(self, plot: Plot) -> Figure:
        """A panel for each instance, with one legend. Rows that differ only in x share a panel."""
        instances: dict[str, list[str]] = {}
        for row, runs in self.grid.rows.items():
            if runs:
                title = self.grid.row_label(row).without(*SEEDS, plot.x).text
                instances.setdefault(title, []).append(row)
        if len(instances) > MOST_PANELS:
            raise InputError(
                f"that would be {len(instances):,} panels, and the limit is {MOST_PANELS}; "
                "select some problems first"
            )
        figure, every = canvas.new_panels(len(instances))
        panels = []
        for axes, (title, rows) in zip(every, instances.items(), strict=True):
            axes.set_title(literal(wrapped(title, TITLE_CHARACTERS)), fontsize="medium")
            panels.append(Panel(axes, plot, self.grid.solvers, rows))
        self.draw(panels)
        canvas.label_y_once(every)
        add_legend(figure, legend_of(every))
        for axes in every:
            canvas.fit_y_label(axes)
        keep_literal(figure)
        return figure

    def _palette(self, panels: Sequence[Panel]) -> Palette:
        """If there are colours enough, each solver has the same one in all of a study's figures."""
        first, grid = panels[0], self.grid
        palette = Palette(self.styles, (line.get_color() for line in first.axes.get_lines()))
        has_curve_per_solver = first.plot.profile or (
            not first.plot.is_of_a_setting and len(grid.part(first.rows, []).instances()) == 1
        )
        if has_curve_per_solver and len(grid.solvers) <= len(COLOURS):
            for solver in grid.solvers:
                palette.style(solver, grid.column_label(solver))
        return palette

    def _draw_curves(self, panel: Panel, palette: Palette) -> tuple[Extent, Extent]:
        axes, plot = panel.axes, panel.plot
        if plot.is_of_a_setting:
            grid = self.traces.measured([plot.y], plot.tau)
            return against_setting(axes, plot, grid, panel.solvers, panel.rows, palette)
        return along_traces(axes, plot, self.traces, panel.solvers, panel.rows, palette)

    def _draw_profiles(self, panels: Sequence[Panel], palette: Palette) -> None:
        grids = {}
        for panel in panels:
            grid = self.traces.measured([panel.plot.profile], panel.plot.tau)
            if not grid.is_cost(panel.plot.profile):
                raise InputError(
                    f"{panel.plot.profile} is no cost for a profile; take a count, seconds, or a "
                    "solver's note that never falls"
                )
            grids[panel.axes] = grid.part(panel.rows, grid.solvers)
        limits = [axis_limits(grids[panel.axes], panel.plot, self.reach) for panel in panels]
        if not self.reach:  # with budgets, each profile is unknown beyond its own limit
            starts, ends = zip(*limits, strict=True)
            limits = [(min(starts), max(ends))] * len(panels)
        for panel, own in zip(panels, limits, strict=True):
            profile(panel.axes, panel.plot, grids[panel.axes], panel.solvers, own, palette)


def checked_styles(styles: object, labels: Collection[Label]) -> dict[str, LineStyle]:
    """A user's styles, with Matplotlib's full names for their keywords."""
    if styles is None:
        return {}
    is_dict = isinstance(styles, Mapping) and all(isinstance(s, Mapping) for s in styles.values())
    if not (is_dict and isinstance(styles, Mapping)):
        raise InputError('styles must give keywords by label, as in {"Ours": {"color": "red"}}')
    known = dict.fromkeys(plain(name) for label in labels for name in (label.text, label.name))
    checked = {}
    for label, style in styles.items():
        check_choice("label in styles", plain(str(label)), known)
        try:
            checked[plain(str(label))] = normalize_kwargs(dict(style), Line2D)
            Line2D([], [], **style)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"the style of {label}: {error}") from None
    return checked
