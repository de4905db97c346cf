"""The scales and limits of axes. Panels that show the same quantity share them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from solvers.core.arrays import Array

LOG_FROM = 20  # the ratio of the largest value to the least from which an axis is logarithmic
ALWAYS_LOG = "gap", "relative_residual", "residual", "best_residual"  # as the y of a trace
INCOMPARABLE = "objective", "fit"  # each problem has these in its own units
# These are shares of the range of the curves that stay in view.
MARGIN = 0.05
HEADROOM = 0.2  # through which a diverging run leaves


@dataclass(frozen=True)
class Extent:
    """What a panel shows along one axis."""

    quantity: str  # a column of the trace, a metric or a setting
    curves: Sequence[Array]  # the values of each curve that is to stay in view
    is_trace: bool = False  # whether these run along iterations, and not over a setting
    has_runaway: bool = False  # whether another curve diverges, and may leave the picture


def fit_scales(panels: Sequence[Axes], extents: Sequence[tuple[Extent, Extent]]) -> None:
    """Choose the scales of panels that have been drawn.

    Parameters
    ----------
    panels, extents
        The axes, and what each shows along x and along y.
    """
    for (first, *others), shown in _comparable(panels, [x for x, _ in extents]):
        for axes in others:
            axes.sharex(first)
        _fit_x(first, shown)
    for (first, *others), shown in _comparable(panels, [y for _, y in extents]):
        for axes in others:
            axes.sharey(first)
        _fit_y(first, shown)


def scale_for(values: Iterable[float]) -> str:
    """The scale that suits these values: "log" if they are positive and far apart, or "linear"."""
    found = list(values)
    return "log" if found and 0 < LOG_FROM * min(found) <= max(found) else "linear"


def finite(columns: Iterable[Array]) -> Array:
    """The finite values of all these columns."""
    values = np.concatenate([[np.nan], *columns])
    return values[np.isfinite(values)]


def _comparable(
    panels: Sequence[Axes], extents: Sequence[Extent]
) -> list[tuple[list[Axes], Extent]]:
    """The groups of panels that can share an axis, each with all that it shows along that axis."""
    groups: dict[str | Axes, dict[Axes, Extent]] = defaultdict(dict)
    for axes, extent in zip(panels, extents, strict=True):
        if extent.curves:
            groups[axes if extent.quantity in INCOMPARABLE else extent.quantity][axes] = extent
    return [(list(group), _joined(list(group.values()))) for group in groups.values()]


def _joined(extents: Sequence[Extent]) -> Extent:
    curves = [curve for extent in extents for curve in extent.curves]
    has_runaway = any(extent.has_runaway for extent in extents)
    return Extent(extents[0].quantity, curves, extents[0].is_trace, has_runaway)


def _fit_x(axes: Axes, extent: Extent) -> None:
    """Traces get a logarithmic axis if some are far longer than others, with a linear start."""
    values = finite(extent.curves)
    lengths = [end for curve in extent.curves if (end := curve.max()) > 0]
    scale = scale_for(lengths if extent.is_trace else values)
    if scale == "log" and values.min() == 0:
        first_decade = 10.0 ** math.floor(math.log10(values[values > 0].min()))
        axes.set_xscale("symlog", linthresh=first_decade, linscale=0.7)
        axes.set_xlim(-0.1 * first_decade, 1.3 * values.max())
        return
    is_log = scale == "log" and values.min() > 0
    axes.set_xscale("log" if is_log else "linear")
    axes.autoscale_view(scaley=False)
    if extent.has_runaway and len(values):
        axes.set_xlim(*_limits(values, MARGIN, is_log))


def _fit_y(axes: Axes, extent: Extent) -> None:
    values = finite(extent.curves)
    if extent.is_trace and extent.quantity in ALWAYS_LOG:
        is_log = bool((values > 0).any())
    else:
        is_log = scale_for(values) == "log"
    axes.set_yscale("log" if is_log else "linear")
    axes.autoscale_view(scalex=False)
    if extent.has_runaway and len(values):
        axes.set_ylim(*_limits(values, HEADROOM, is_log))


def _limits(values: Array, above: float, is_log: bool) -> Array:
    scaled = np.log10(values[values > 0]) if is_log else values
    span = np.ptp(scaled) or 1.0
    limits = np.array([scaled.min() - MARGIN * span, scaled.max() + above * span])
    return 10**limits if is_log else limits
