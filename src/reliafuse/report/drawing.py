"""Draws a chart as SVG. Text stays text, so the reader's own fonts show names in any script."""

import io
import unicodedata
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from reliafuse.charts import Chart, Mark, Tone
from reliafuse.phrasing import number, printable

_TONES = {"answer": "#0b5cad", "field": "#1c2530", "prior": "#b36b00", "limit": "#b3261e", "good": "#1b7a43"}
_PALETTE = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f6fc9", "#8a8a2a", "#7d7d7d")
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#77808a",
    "axes.axisbelow": True,
    "grid.color": "#e6e9ed",
}
_WIDTH, _LONGEST_LABEL = 7.6, 40


def colour(tone: Tone) -> str:
    return _PALETTE[tone % len(_PALETTE)] if isinstance(tone, int) else _TONES[tone]


def svg(chart: Chart) -> str:
    """The plot alone: the page sets its title and legend."""
    rows = any(mark.shape == "interval" for mark in chart.marks)
    height = 0.9 + 0.3 * len(chart.y_ticks) if rows and chart.y_ticks else 3.2
    labels = [_shortened(label) for label in chart.y_ticks.values()]
    left = (0.35 if chart.y_label else 0.15) + 0.082 * max(map(_columns, labels), default=6)
    with matplotlib.rc_context({**_STYLE, "svg.hashsalt": printable(chart.title)}), warnings.catch_warnings():
        # matplotlib's font lacks many scripts, but the browser draws the text.
        warnings.filterwarnings("ignore", category=UserWarning)
        figure = Figure((_WIDTH, height))
        axes = figure.add_axes((left / _WIDTH, 0.55 / height, 1 - (left + 0.3) / _WIDTH, 1 - 0.65 / height))
        if chart.log_x:
            axes.set_xscale("log")
        if chart.x_range:
            axes.set_xlim(chart.x_range)
        for mark in chart.marks:
            _draw(axes, mark)
        _label(axes, chart, labels)
        axes.grid(axis="x" if rows else "both")
        text = io.StringIO()
        FigureCanvasSVG(figure).print_svg(text, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]


def _draw(axes: Axes, mark: Mark) -> None:
    x, y, lower, upper = (np.atleast_1d(np.asarray(v, dtype=float)) for v in (mark.x, mark.y, mark.lower, mark.upper))
    style: dict[str, Any] = {"color": colour(mark.tone), "linewidth": 2 if mark.tone == "answer" else 1.3}
    if mark.shape == "band":
        axes.fill_between(x, y, upper, color=style["color"], alpha=0.16, linewidth=0)
    elif mark.shape == "interval":
        axes.hlines(y, lower, upper, **style)
        axes.plot(x, y, "o", markersize=5, **style)
        if not axes.get_autoscalex_on():
            left, right = axes.get_xlim()
            for edge, beyond, arrow in ((left, lower < left, "<"), (right, upper > right, ">")):
                axes.plot(np.full(beyond.sum(), edge), y[beyond], arrow, markersize=5, clip_on=False, **style)
    elif mark.shape in ("vertical", "horizontal"):
        rule, places = (axes.axvline, x) if mark.shape == "vertical" else (axes.axhline, y)
        for place in places:
            rule(place, color=style["color"], linewidth=1.1, linestyle=":")
    elif mark.shape == "steps":
        axes.step(x, y, where="post", **style)
    else:
        axes.plot(x, y, {"line": "-", "dashed": "--", "points": "o", "path": "o-"}[mark.shape], markersize=4, **style)


def _label(axes: Axes, chart: Chart, y_labels: list[str]) -> None:
    axes.set_xlabel(printable(chart.x_label))
    axes.set_ylabel(printable(chart.y_label))
    plain = ticker.FuncFormatter(lambda value, _: number(round(value, 12), 5))
    if chart.log_x:
        low, high = axes.get_xlim()
        decades = np.log10(high) - np.log10(low)
        steps = (1, 1.5, 2, 3, 5, 7) if decades < 1.6 else (1, 2, 5) if decades < 3.2 else (1,)
        locator = ticker.LogLocator(subs=steps, numticks=5 if decades > 7 else None)  # long labels need the room
        axes.xaxis.set_major_locator(locator if decades > 0.7 else ticker.MaxNLocator(7))
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    elif all(_whole(mark.x) for mark in chart.marks) and np.ptp(axes.get_xlim()) > 2:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.xaxis.set_major_formatter(plain)
    if chart.y_ticks:
        limits = axes.get_ylim()
        axes.set_yticks(list(chart.y_ticks), y_labels)
        axes.set_ylim(limits)
    else:
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: number(round(value, 12), 5)))
    if chart.y_range:
        margin = 0.02 * (chart.y_range[1] - chart.y_range[0])
        axes.set_ylim(chart.y_range[0] - margin, chart.y_range[1] + margin)


def _whole(values: Any) -> bool:
    return bool(np.all(np.round(values) == values))


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def _shortened(label: str) -> str:
    label = " ".join(printable(label).split())
    keep = _LONGEST_LABEL // 2
    while _columns(label) > _LONGEST_LABEL:
        label, keep = f"{label[:keep]}…{label[-keep:]}", keep - 1
    return label
