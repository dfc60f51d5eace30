"""A study's estimate and verdict over its runs, as a small SVG."""

from collections.abc import Sequence

from markupsafe import Markup

from reliafuse.report.document import Document

VERDICT_COLOURS = {"accept": "#1b7a43", "reject": "#b3261e"}
_BAND = Markup(
    '<rect x="{:.1f}" y="{}" width="{:.1f}" height="{:.1f}" fill="#0b5cad" opacity=".16"><title>{}</title></rect>'
)
_WIDTH, _HEIGHT, _MARGIN = 150, 44, 4


def _dot(x: float, y: float, decision: str | None) -> Markup:
    colour = VERDICT_COLOURS.get(decision or "", "#56606b")
    fill = colour if decision == "accept" else "#fff"
    dot = Markup('<circle cx="{}" cy="{}" r="2.6" fill="{}" stroke="{}"/>').format(x, y, fill, colour)
    if decision == "reject":
        dot += Markup('<use href="#cross" x="{}" y="{}" color="{}"/>').format(x, y, colour)
    return dot


def sparkline(history: Sequence[Document]) -> Markup:
    """Small enough for a table's cell, so it has no axes."""
    last = history[-1]
    points = [point for point in history if (point["name"], point["unit"]) == (last["name"], last["unit"])]
    values = [point[key] for point in points for key in ("estimate", "lower", "upper")] + [last["limit"]]
    known = [value for value in values if value is not None]
    low, high = min(known, default=0), max(known, default=1)

    def y(value: float | None, open_end: float = 0) -> float:
        share = open_end if value is None else (value - low) / ((high - low) or 1)
        return round(_HEIGHT - _MARGIN - share * (_HEIGHT - 2 * _MARGIN), 1)

    step, bands, dots, path = _WIDTH / len(points), Markup(), Markup(), []
    for index, point in enumerate(points):
        top, x = y(point["upper"], 1), round((index + 0.5) * step, 1)
        bands += _BAND.format(
            index * step, top, step, y(point["lower"]) - top, f"{point['time'][:10]}: {point['span']}"
        )
        if point["estimate"] is not None:
            path.append(f"{x},{y(point['estimate'])}")
            dots += _dot(x, y(point["estimate"]), point["decision"])
    lines = Markup('<polyline points="{}" fill="none" stroke="#0b5cad"/>').format(" ".join(path))
    if last["limit"] is not None:
        lines += Markup('<path d="M0 {}H{}" stroke="#b3261e" stroke-dasharray="2"/>').format(y(last["limit"]), _WIDTH)
    label = f"{last['name']} from {points[0]['time'][:10]} to {last['time'][:10]}"
    frame = Markup('<svg viewBox="0 0 {0} {1}" class="trend" role="img" aria-label="{2}">{3}</svg>')
    return frame.format(_WIDTH, _HEIGHT, label, bands + lines + dots)
