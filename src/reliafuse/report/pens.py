"""How each series is drawn. Series differ in dash and symbol as well as in colour, so a plot reads in grey."""

from dataclasses import dataclass
from typing import Self

from markupsafe import Markup

from reliafuse.charts import Mark

# Colour, dashes and symbol. The symbols are defined in parts.html.
_TONES = {
    "answer": ("#0b5cad", "7 4", "dot"),
    "field": ("#1c2530", "7 4", "square"),
    "prior": ("#a05f00", "9 3 2 3", "ring"),
    "limit": ("#b3261e", "2 3", "cross"),
    "good": ("#1b7a43", "12 4", "diamond"),
}
_PALETTE = (
    ("#c77c00", "7 3", "triangle"),
    ("#00876a", "2 2", "ring"),
    ("#b5548d", "9 3 2 3", "diamond"),
    ("#2f8fc4", "14 4", "plus"),
    ("#c4500a", "4 5", "box"),
    ("#6f5fc0", "9 2 2 2 2 2", "wedge"),
    ("#77771c", "1 5", "cross"),
    ("#6b6b6b", "14 3 5 3", "dot"),
)


@dataclass(frozen=True)
class Pen:
    shape: str
    colour: str
    dashes: str
    symbol: str
    width: float

    @classmethod
    def of(cls, mark: Mark) -> Self:
        tone, is_rule = mark.tone, mark.shape in ("vertical", "horizontal")
        colour, dashes, symbol = _PALETTE[tone % len(_PALETTE)] if isinstance(tone, int) else _TONES[tone]
        is_dashed = is_rule or mark.shape == "dashed" or (tone not in ("answer", "field") and mark.shape != "interval")
        return cls(mark.shape, colour, dashes if is_dashed else "none", symbol, 2.6 if tone == "answer" else 1.5)

    @property
    def attributes(self) -> Markup:
        if self.shape == "band":
            return Markup('fill="{}" opacity=".16"').format(self.colour)
        line = Markup('fill="none" stroke="{}" stroke-width="{}" stroke-dasharray="{}"')
        return line.format(self.colour, self.width, self.dashes)

    def symbol_at(self, x: float, y: float, symbol: str = "") -> Markup:
        use = Markup('<use href="#{}" x="{:.2f}%" y="{:.2f}%" color="{}"/>')
        return use.format(symbol or self.symbol, x, y, self.colour)

    def sample(self) -> Markup:
        """For the legend."""
        outline = {"band": "M0 1H32V11H0Z", "points": "M0 0"}.get(self.shape, "M0 6H32")
        symbol = self.symbol_at(50, 50) if self.shape in ("points", "path", "interval") else ""
        sample = Markup('<svg width="32" height="12" aria-hidden="true"><path d="{}" {}/>{}</svg>')
        return sample.format(outline, self.attributes, symbol)
