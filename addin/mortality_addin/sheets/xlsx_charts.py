"""Chart descriptions as native charts. A fan is a stack of areas on a transparent base."""

import math
from typing import Any

import numpy as np

from mortality_addin.sheets.chart_data import shares_x
from mortality_addin.sheets.layout import CHART_HEIGHT, CHART_WIDTH, Area
from mortality_core import charts
from mortality_core.arrays import Floats
from mortality_core.charts import FAN_LEVELS, Chart, FanChart, Line, LineChart

CHART_MARK = (
    "(Mortality chart)"  # ends the alternative text, so that Refit can tell its charts from the user's
)
_GREY, _FAINT = "#595959", "#E3E3E3"
_FONT = {"size": 9, "color": _GREY, "bold": False}


def native_chart(book: Any, sheet: str, chart: Chart, data: Area) -> Any:
    native = (
        _fan(book, sheet, chart, data) if isinstance(chart, FanChart) else _lines(book, sheet, chart, data)
    )
    native.set_title(
        {"name": _text(chart.title), "name_font": {"size": 11, "bold": True, "color": "#262626"}}
    )
    native.set_size({"width": CHART_WIDTH, "height": CHART_HEIGHT})
    native.set_chartarea({"border": {"color": _FAINT}})
    return native


def alternative_text(chart: Chart) -> str:
    if isinstance(chart, FanChart):
        last = chart.quantiles.iloc[-1]
        kind = f"Fan chart in 5% bands, ending with a median of {last[0.5]:.3g}"
    else:
        kind = f"Chart of {', '.join(line.name for line in chart.lines if line.in_legend)}"
    return f"{chart.title}. {kind}. {chart.y_title} against {chart.x_title.lower()}. {CHART_MARK}"


def _text(title: str) -> str:
    """XlsxWriter takes a title that looks like a reference for one. A leading space keeps it text."""
    return f"\u00a0{title}" if "!" in title or title.startswith("=") else title


def _column(sheet: str, data: Area, column: int) -> list[object]:
    return [sheet, data.top + 1, data.left + column, data.bottom, data.left + column]


def _series(sheet: str, data: Area, x: int | None, y: int) -> dict[str, Any]:
    series = {"name": [sheet, data.top, data.left + y], "values": _column(sheet, data, y)}
    return series if x is None else series | {"categories": _column(sheet, data, x)}


def _look(line: Line) -> dict[str, Any]:
    colour = charts.colour(line.colour)
    marker = {"type": "circle", "size": 3, "fill": {"color": colour}, "border": {"color": colour}}
    if line.style == "dots":
        return {"line": {"none": True}, "marker": marker}
    known = np.pad(line.values.notna().to_numpy(), 1)
    has_lone_point = (known[1:-1] & ~known[:-2] & ~known[2:]).any()  # which a line alone would not show
    dashes = {"width": 0.75, "dash_type": "dash"} if line.style == "dashed" else {"width": 1.75}
    return {
        "line": {"color": colour, **dashes},
        "marker": marker if has_lone_point and line.style == "solid" else {"type": "none"},
    }


def _axis(title: str, **options: Any) -> dict[str, Any]:
    usual = {"name": title, "name_font": _FONT, "num_font": _FONT, "line": {"color": "#A6A6A6"}}
    return (
        usual | {"label_position": "low", "crossing": "min", "major_gridlines": {"visible": False}} | options
    )


def _scale(values: Floats, percent: bool = False, ticks: int = 6) -> dict[str, Any]:
    """Round limits, and just enough decimals. Left alone, a stacked chart would always include zero."""
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    rough = max(high - low, 1e-6 * abs(high), 1e-9) / ticks
    step = next(size for m in (1, 2, 5, 10) if (size := m * 10 ** math.floor(math.log10(rough))) >= rough)
    decimals = max(-math.floor(math.log10(step) + 1e-9) - 2 * percent, 0)
    digits = "0" + ("." + "0" * decimals) * bool(decimals)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return {
        "min": round(first * step, 12),
        "max": round(max(last, first + 1) * step, 12),
        "major_unit": step,
        "num_format": f"{digits}%" if percent else f"#,##{digits}" if max(-low, high) > 3000 else digits,
    }


def _y_axis(chart: Chart, values: Floats) -> dict[str, Any]:
    gridlines = {"visible": True, "line": {"color": _FAINT, "width": 0.5}}
    return _axis(
        chart.y_title, **_scale(values, chart.percent), major_gridlines=gridlines, line={"none": True}
    )


def _lines(book: Any, sheet: str, chart: LineChart, data: Area) -> Any:
    native, shared = book.add_chart({"type": "scatter", "subtype": "straight"}), shares_x(chart)
    for number, line in enumerate(chart.lines):
        x, y = (0, number + 1) if shared else (2 * number + 1, 2 * number + 2)
        native.add_series(_series(sheet, data, x, y) | _look(line))
    drawn = [line.values.dropna() for line in chart.lines]
    native.set_x_axis(
        _axis(chart.x_title, **_scale(np.concatenate([v.index.to_numpy(float) for v in drawn]), ticks=9))
    )
    native.set_y_axis(_y_axis(chart, np.concatenate([values.to_numpy(float) for values in drawn])))
    hidden = [number for number, line in enumerate(chart.lines) if not line.in_legend]
    legend = {"position": "bottom", "font": _FONT, "delete_series": hidden}
    native.set_legend(legend if len(chart.lines) > 1 else {"none": True})
    return native


def _fan(book: Any, sheet: str, chart: FanChart, data: Area) -> Any:
    native, lines = book.add_chart({"type": "area", "subtype": "stacked"}), book.add_chart({"type": "line"})
    fills = [{"none": True}, *({"color": colour} for colour in charts.band_colours(charts.colour(0)))]
    for column, fill in enumerate(fills, start=1):
        years = 0 if column == 1 else None  # the first series' serve for all, which halves the chart's size
        native.add_series(_series(sheet, data, years, column) | {"fill": fill, "border": {"none": True}})
    values = chart.quantiles.to_numpy().ravel()
    lines.add_series(
        _series(sheet, data, 0, len(FAN_LEVELS) + 1) | {"line": {"color": "#00395A", "width": 1}}
    )
    if chart.history is not None:
        lines.add_series(
            _series(sheet, data, 0, len(FAN_LEVELS) + 2) | _look(Line("", chart.history, 6, "dots"))
        )
        values = np.r_[values, chart.history.to_numpy()]
    native.combine(lines)
    every = next((step for step in (1, 5, 10, 20) if data.bottom - data.top <= 12 * step), 50)
    spacing = {"interval_unit": every, "interval_tick": every, "position_axis": "on_tick", "num_format": "0"}
    native.set_x_axis(_axis(chart.x_title, **spacing, num_font=_FONT | {"rotation": -45}))
    native.set_y_axis(_y_axis(chart, values))
    native.set_legend({"none": True})
    return native
