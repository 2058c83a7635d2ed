"""Draws chart descriptions with matplotlib, which is an optional extra."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mortality_core import charts
from mortality_core.charts import Chart, FanChart, HeatMap, LineChart
from mortality_core.errors import MortalityError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLES: dict[str, dict[str, Any]] = {
    "solid": {},
    "dashed": {"linestyle": "--", "linewidth": 1},
    "dots": {"linestyle": "", "marker": "o", "markersize": 2.5},
}


class Plottable:
    """A result that can draw itself."""

    def _charts(self) -> Sequence[Chart | HeatMap]:
        raise NotImplementedError

    def plot(self) -> "Figure":
        """The result's charts in one matplotlib figure."""
        try:
            from matplotlib import pyplot
            from matplotlib.ticker import PercentFormatter
        except ImportError:
            raise MortalityError("Plotting needs matplotlib: run `pip install matplotlib`.") from None
        panels = self._charts()
        columns = min(len(panels), 2 if len(panels) == 4 else 3)
        rows = -(-len(panels) // columns)
        figure = pyplot.figure(figsize=(4.8 * columns, 3.4 * rows), layout="constrained")
        for number, panel in enumerate(panels, start=1):
            axes = figure.add_subplot(rows, columns, number)
            axes.set_title(panel.title, fontsize="medium", wrap=True)
            if isinstance(panel, HeatMap):
                _heat_map(axes, panel)
                continue
            axes.set(xlabel=panel.x_title, ylabel=panel.y_title)
            axes.spines[["top", "right"]].set_visible(False)
            if panel.percent:
                axes.yaxis.set_major_formatter(PercentFormatter(1))
            if isinstance(panel, FanChart):
                _fan(axes, panel)
            else:
                _lines(axes, panel)
        return figure


def _lines(axes: "Axes", chart: LineChart) -> None:
    for line in chart.lines:
        label = line.name if line.in_legend else None
        axes.plot(line.values, color=charts.colour(line.colour), label=label, **_STYLES[line.style])
    if len(chart.lines) > 1:
        axes.legend(frameon=False, fontsize="small")


def _fan(axes: "Axes", chart: FanChart) -> None:
    edges = chart.quantiles.to_numpy().T
    for lower, upper, shade in zip(edges, edges[1:], charts.band_colours(charts.colour(0)), strict=False):
        axes.fill_between(chart.quantiles.index, lower, upper, color=shade, linewidth=0)
    if chart.history is not None:
        axes.plot(chart.history, color="black", **_STYLES["dots"])


def _heat_map(axes: "Axes", chart: HeatMap) -> None:
    table, limit = chart.surface, chart.limit
    mesh = axes.pcolormesh(table.columns, table.index, table, cmap="RdBu_r", vmin=-limit, vmax=limit)
    axes.figure.colorbar(mesh, format="{x:.1%}" if chart.percent else None)
    axes.set(xlabel="Year", ylabel="Age")
