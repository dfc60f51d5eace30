"""Draws a chart as SVG. Places are in per cent, so a plot fits any width while its text keeps its size."""

import unicodedata
from collections.abc import Iterator, Mapping

import numpy as np
from markupsafe import Markup

from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import listed, number, printable
from reliafuse.report.axis import Axis
from reliafuse.report.pens import Pen
from reliafuse.stats.arrays import Floats, floats

_LONGEST_LABEL, _LETTER = 44, 6.9  # in columns, and a column's width in pixels
_LEAST_GAP = 6  # between the labels of the upright axis, in per cent
_SHARES = {share / 100: f"{share}%" for share in range(0, 101, 25)}
_FRAME = Markup(
    '<div class="plot {kind}" style="--labels:{labels:.0f}px;--rows:{rows:.1f}">'
    '<svg role="img" aria-label="{described}">{grid}'
    '<svg viewBox="0 0 100 100" preserveAspectRatio="none">{paths}</svg>{over}</svg></div>'
)
_LINE = Markup('<line x1="{:.2f}%" x2="{:.2f}%" y1="{:.2f}%" y2="{:.2f}%" {}/>')
_GRID, _BASE = Markup('class="grid"'), Markup('class="base"')


def svg(chart: Chart) -> Markup:
    """The plot alone: the page sets its title, the names of its axes and its legend."""
    across, upright = _axes(chart)
    has_rows = _has_rows(chart)
    whole = all(np.all(floats(mark.x) % 1 == 0) for mark in chart.marks) and across.high - across.low > 2
    x_ticks = _placed(across, chart.x_ticks or across.ticks(whole=whole), 0)
    y_ticks = _placed(
        upright,
        chart.y_ticks or (_SHARES if chart.y_range == (0, 1) else upright.ticks()),
        0 if has_rows else _LEAST_GAP,
        downwards=True,
    )
    grid = [_LINE.format(x, x, 0, 100, _GRID) for x in x_ticks] + [_LINE.format(0, 100, y, y, _GRID) for y in y_ticks]
    labels = [Markup('<text class="x" x="{:.2f}%" y="100%">{}</text>').format(*tick) for tick in x_ticks.items()]
    labels += [Markup('<text class="y" y="{:.2f}%">{}</text>').format(*tick) for tick in y_ticks.items()]
    intervals = sum(np.size(mark.y) for mark in chart.marks if mark.shape == "interval")
    return _FRAME.format(
        kind="rows" if has_rows else "curves",
        labels=12 + _LETTER * max(map(_columns, y_ticks.values()), default=0),
        rows=max(len(y_ticks), 0.7 * intervals),
        described=described(chart),
        grid=Markup().join([*grid, _LINE.format(0, 100, 100, 100, _BASE)]),
        paths=Markup().join(_path(mark, across, upright) for mark in chart.marks),
        over=Markup().join([*(symbol for mark in chart.marks for symbol in _symbols(mark, across, upright)), *labels]),
    )


def described(chart: Chart) -> str:
    """The plot in words, for a reader who cannot see it."""
    title = f"{chart.title}. " if chart.title else ""
    if not _has_rows(chart):
        series = listed(dict.fromkeys(mark.label for mark in chart.marks if mark.label))
        return f"{title}{chart.y_label} against {chart.x_label}" + (f", for {series}." if series else ".")
    rows = []
    for mark in (mark for mark in chart.marks if mark.shape == "interval"):
        for x, y in zip(*_series(mark)[:2], strict=True):
            row = chart.y_ticks[min(chart.y_ticks, key=lambda place: abs(place - y))]
            name = f"{row}, {mark.label}" if mark.label else row
            rows.append(f"{name}: {'a bound' if np.isnan(x) else number(x)}")
    return f"{title}{chart.x_label}, with intervals. {'; '.join(rows)}."


def _has_rows(chart: Chart) -> bool:
    return bool(chart.y_ticks) and not chart.y_label


def _series(mark: Mark) -> list[Floats]:
    return [np.atleast_1d(floats(values)) for values in (mark.x, mark.y, mark.lower, mark.upper)]


def _axes(chart: Chart) -> tuple[Axis, Axis]:
    xs = [x for m in chart.marks for x in ((m.x, m.lower, m.upper) if m.shape == "interval" else (m.x,))]
    ys = [y for m in chart.marks for y in ((m.y, m.upper) if m.shape == "band" else (m.y,))]
    across = Axis(*chart.x_range, chart.log_x) if chart.x_range else Axis.around(xs, log=chart.log_x)
    if _has_rows(chart):
        return across, Axis(min(chart.y_ticks) - 0.6, max(chart.y_ticks) + 0.6)
    if chart.y_range:
        margin = 0.02 * (chart.y_range[1] - chart.y_range[0])
        return across, Axis(chart.y_range[0] - margin, chart.y_range[1] + margin)
    return across, Axis.around(ys)


def _placed(axis: Axis, ticks: Mapping[float, str], gap: float, *, downwards: bool = False) -> dict[float, str]:
    placed: dict[float, str] = {}
    for place, label in zip(axis.place(list(ticks)).tolist(), ticks.values(), strict=True):
        place = 100 - place if downwards else place
        if -0.01 <= place <= 100.01 and all(abs(place - other) >= gap for other in placed):
            placed[place] = _shortened(label)
    return placed


def _path(mark: Mark, across: Axis, upright: Axis) -> Markup:
    values, pen = _series(mark), Pen.of(mark)
    x, y = across.place(values[0]), 100 - upright.place(values[1])
    if mark.shape == "vertical":
        runs = [[(place, 0), (place, 100)] for place in x]
    elif mark.shape == "horizontal":
        runs = [[(0, height), (100, height)] for height in y]
    elif mark.shape == "interval":
        ends = zip(across.place(values[2]), across.place(values[3]), y, strict=True)
        runs = [[(left, height), (right, height)] for left, right, height in ends]
    elif mark.shape == "points":
        return Markup()
    else:
        if mark.shape == "band":
            x, y = np.r_[x, x[::-1]], np.r_[y, 100 - upright.place(values[3])[::-1]]
        elif mark.shape == "steps":
            x, y = x.repeat(2)[1:], y.repeat(2)[:-1]
        runs = [list(zip(x, y, strict=True))]
    points = ([f"{a:.2f},{b:.2f}" for a, b in run if not np.isnan(a + b)] for run in runs)
    return Markup('<path d="{}" {}/>').format("".join(f"M{' '.join(run)}" for run in points if run), pen.attributes)


def _symbols(mark: Mark, across: Axis, upright: Axis) -> Iterator[Markup]:
    """An interval that runs off the axis ends in an arrow."""
    if mark.shape not in ("points", "path", "interval"):
        return
    (x, y, lower, upper), pen = _series(mark), Pen.of(mark)
    heights = 100 - upright.place(y)
    for place, height in zip(across.place(x), heights, strict=True):
        if -0.01 <= place <= 100.01 and -0.01 <= height <= 100.01:
            yield pen.symbol_at(place, height)
    if mark.shape == "interval":
        yield from (pen.symbol_at(0, height, "left") for height in heights[across.place(lower) < -0.01])
        yield from (pen.symbol_at(100, height, "right") for height in heights[across.place(upper) > 100.01])


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def _shortened(label: str) -> str:
    label = " ".join(printable(label).split())
    keep = _LONGEST_LABEL // 2
    while _columns(label) > _LONGEST_LABEL:
        label, keep = f"{label[:keep]}…{label[-keep:]}", keep - 1
    return label
