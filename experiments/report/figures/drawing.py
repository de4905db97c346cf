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
from experiments.report.figures.profiles import profile
from experiments.report.figures.style import Look, line_styles, literal
from experiments.report.figures.sweeps import against_setting
from experiments.report.grid import Grid
from experiments.report.plot import Plot
from experiments.report.text import plain
from experiments.store.labels import SEED, Label
from solvers.core.errors import InputError, check_choice

MOST_PANELS = 64


@dataclass(frozen=True)
class Drawing:
    traces: Traces
    styles: Mapping[str, Look] = field(default_factory=dict)  # by label, from `checked_styles`
    reach: float | None = None  # of a profile whose rows have budgets

    @property
    def grid(self) -> Grid:
        return self.traces.grid

    def draw(self, axes: Axes, plot: Plot, solvers: Sequence[str], rows: Sequence[str]) -> None:
        """The curves of these solvers on these rows, without a legend."""
        every = self._looks(
            {solver: self.grid.column_label(solver) for solver in self.grid.solvers}
        )
        looks = {solver: every[solver] for solver in solvers}
        if plot.profile:
            grid = self.traces.measured([plot.profile], plot.tau)
            profile(axes, grid, looks, plot.profile, plot.kind, self.reach)
        elif plot.is_of_a_setting:
            grid = self.traces.measured([plot.y], plot.tau)
            against_setting(axes, plot, grid, solvers, rows, self._looks)
        else:
            along_traces(axes, plot, self.traces, looks, rows)

    def on_axes(self, plot: Plot, rows: Sequence[str], axes: Axes | None = None) -> Axes:
        """One plot with its legend, on a new figure unless some axes are given."""
        if axes is None:
            axes = canvas.new_axes()
        elif not isinstance(axes, Axes):
            raise InputError(f"ax must be Matplotlib axes, got {type(axes).__name__}")
        self.draw(axes, plot, self.grid.solvers, rows)
        add_legend(axes, legend_of([axes]))
        canvas.fit_y_label(axes)
        return axes

    def in_panels(self, plot: Plot) -> Figure:
        """A panel for each instance, with one legend. A setting on the x axis makes no panels."""
        instances: dict[str, list[str]] = {}
        for row, runs in self.grid.rows.items():
            if runs:
                title = self.grid.row_label(row).without(SEED, plot.x).text
                instances.setdefault(title, []).append(row)
        if len(instances) > MOST_PANELS:
            raise InputError(
                f"that would be {len(instances):,} panels, and the limit is {MOST_PANELS}; "
                "select some problems first"
            )
        figure, every = canvas.new_panels(len(instances))
        for axes, (title, rows) in zip(every, instances.items(), strict=True):
            self.draw(axes, plot, self.grid.solvers, rows)
            axes.set_title(literal(title), fontsize="medium", wrap=True)
        labels = [axes.get_ylabel() for axes in every]
        for axes in every:
            spec = axes.get_subplotspec()
            if len(set(labels)) == 1 and spec and not spec.is_first_col():
                axes.set_ylabel("")
        add_legend(figure, legend_of(every))
        for axes in every:
            canvas.fit_y_label(axes)
        return figure

    def _looks(self, labels: Mapping[str, Label]) -> dict[str, Look]:
        """A style for a label's name, such as "ac", holds for every value of a swept parameter."""
        looks = line_styles(labels)
        for key, label in labels.items():
            for name in (label.name, label.text):
                looks[key] |= self.styles.get(plain(name), {})
        return looks


def checked_styles(styles: object, labels: Collection[Label]) -> dict[str, Look]:
    """A user's styles, with Matplotlib's full names for their keywords."""
    if styles is None:
        return {}
    is_dict = isinstance(styles, Mapping) and all(isinstance(s, Mapping) for s in styles.values())
    if not (is_dict and isinstance(styles, Mapping)):
        raise InputError('styles must give keywords by label, as in {"Ours": {"color": "red"}}')
    known = dict.fromkeys(plain(name) for label in labels for name in (label.text, label.name))
    checked = {}
    for label, look in styles.items():
        check_choice("label in styles", plain(str(label)), known)
        try:
            checked[plain(str(label))] = normalize_kwargs(dict(look), Line2D)
            Line2D([], [], **look)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"the style of {label}: {error}") from None
    return checked
