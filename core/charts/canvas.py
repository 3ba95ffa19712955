"""The parts that every chart has: legend, value axis, plot area and escaped SVG elements."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.html import escape, format_html
from django.utils.safestring import SafeString

from core.charts.scale import Number, Scale

INK = "#17252b"
MUTED = "#586870"
GRID = "#e4e9eb"
AXIS = "#84939a"
TONES = {
    "brand": "#12808a",
    "warn": "#c27a0a",
    "info": "#2f62b0",
    "neutral": "#7d8c94",
    "good": "#2e8b57",
    "bad": "#bb3a2f",
}
DASHES = "6 4"
FULL_WIDTH = 880
WIDEST_WITHOUT_SCROLLING = 560
CHARACTER_WIDTH = 7.0
LEGEND_ROW_HEIGHT = 20


def element(name: str, *, text: str = "", tooltip: str = "", **attributes: str | float | None) -> str:
    """Write one SVG element, escaping its text and attributes; `stroke_width` becomes `stroke-width`."""
    written = "".join(
        f' {key.replace("_", "-")}="{escape(round(value, 2) if isinstance(value, float) else value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    title = f"<title>{escape(tooltip)}</title>" if tooltip else ""
    return f"<{name}{written}>{title}{escape(text)}</{name}>"


@dataclass(frozen=True)
class Key:
    """One entry of the legend."""

    name: str
    colour: str
    filled: bool = False
    dashed: bool = False


class Canvas:
    def __init__(self, *, width: int, height: int, scale: Scale, unit: str, keys: Sequence[Key], foot: int) -> None:
        self.width, self.height, self.scale = width, height, scale
        self._parts: list[str] = []
        self.left = max(map(len, scale.labels())) * CHARACTER_WIDTH + 12
        self.right = width - 12.0
        self.top = self._draw_legend(keys, unit) + 18.0
        self.bottom = float(height - foot)
        for tick, label in zip(scale.ticks, scale.labels(), strict=True):
            y = self.y(tick)
            self.add("line", x1=self.left, x2=self.right, y1=y, y2=y, stroke=GRID if tick else AXIS)
            self.label(label, x=self.left - 8, y=y + 4, anchor="end")

    def y(self, value: Number) -> float:
        return self.bottom - self.scale.share(value) * (self.bottom - self.top)

    def add(self, name: str, *, tooltip: str = "", **attributes: str | float | None) -> None:
        self._parts.append(element(name, text="", tooltip=tooltip, **attributes))

    def label(self, text: str, *, x: float, y: float, anchor: str = "middle", colour: str = MUTED) -> None:
        self._parts.append(
            element(
                "text", text=text, x=x, y=y, text_anchor=anchor, fill=colour, font_size=12, font_family="DejaVu Sans"
            )
        )

    def label_below(self, text: str, *, x: float, leading: bool = False) -> None:
        """Mark a place on the horizontal axis, keeping its label inside the picture."""
        half = len(text) * CHARACTER_WIDTH / 2
        self.add("line", x1=x, x2=x, y1=self.bottom, y2=self.bottom + 4, stroke=AXIS)
        if not leading:
            self.label(text, x=min(x, self.width - half), y=self.bottom + 18)
        elif x + 1.8 * half <= self.width:
            self.label(text, x=x, y=self.bottom + 18, anchor="start")

    def note(self, text: str) -> None:
        self.label(text, x=(self.left + self.right) / 2, y=(self.top + self.bottom) / 2)

    def figure(self, *, title: str, description: str) -> SafeString:
        return format_html(
            '<figure class="chart{}" tabindex="0"><figcaption>{}</figcaption>'
            '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" role="img" aria-label="{}">'
            "<desc>{}</desc>{}</svg></figure>",
            " wide" if self.width > WIDEST_WITHOUT_SCROLLING else "",
            title,
            self.width,
            self.height,
            title,
            description,
            SafeString("".join(self._parts)),  # element() escaped every part
        )

    def _draw_legend(self, keys: Sequence[Key], unit: str) -> int:
        """Draw the unit and the keys in as many rows as they need, and return the last row's baseline."""
        self.label(unit, x=0, y=14, anchor="start")
        start = max(self.left, len(unit) * CHARACTER_WIDTH + 24)
        x, y = start, 14
        for key in keys:
            room = 24 + len(key.name) * CHARACTER_WIDTH
            if x > start and x + room > self.width:
                x, y = start, y + LEGEND_ROW_HEIGHT
            if key.filled:
                self.add("rect", x=x + 6, y=y - 10, width=12, height=12, rx=2, fill=key.colour)
            else:
                dashes = "4 3" if key.dashed else None
                path = f"M{x:.1f} {y - 4}h18"
                self.add("path", d=path, stroke=key.colour, stroke_width=2, stroke_dasharray=dashes)
            self.label(key.name, x=x + 24, y=y, anchor="start", colour=INK)
            x += room + 12
        return y
