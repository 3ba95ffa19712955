"""One hour's bids, dearest first, against the capacity on offer."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.safestring import SafeString

from core.charts.canvas import CHARACTER_WIDTH, DASHES, FULL_WIDTH, INK, TONES, Canvas, Key
from core.charts.scale import Number, Scale, nice_scale, write_number

ACCEPTED = Key("Accepted", "#8cc5ca", filled=True)
REJECTED = Key("Not accepted", "#d3dadd", filled=True)
PRICE_UNIT = "₱/kWh"
NARROWEST_OUTLINED_STEP = 4


@dataclass(frozen=True)
class Step:
    """A bid: its kW as the width and its price as the height."""

    label: str
    width: Number
    height: Number
    accepted: bool


def stack_chart(
    *,
    title: str,
    steps: Sequence[Step],
    limit: Number | None = None,
    floor: Number | None = None,
    price: Number | None = None,
    height: int = 320,
    width: int = FULL_WIDTH,
) -> SafeString:
    """Draw the bids in descending price against cumulative kW; bids at one price keep the order given."""
    levels = [
        (Key(f"{name} {write_number(value)}", colour, dashed=dashed), value)
        for name, value, colour, dashed in (
            ("Day Ahead Price", price, TONES["info"], False),
            ("Floor", floor, TONES["warn"], True),
        )
        if value is not None
    ]
    keys = [ACCEPTED, REJECTED, *(key for key, _ in levels)]
    if limit is not None:
        keys.append(Key(f"Capacity {write_number(limit)} kW", INK, dashed=True))
    prices = nice_scale([*(step.height for step in steps), *(value for _, value in levels)])
    total_kw = sum(float(step.width) for step in steps)
    kilowatts = nice_scale([max(total_kw, float(limit or 0)) * 1.02], intervals=max(2, width // 80))
    canvas = Canvas(width=width, height=height, scale=prices, unit=PRICE_UNIT, keys=keys, foot=44)

    _draw_steps(canvas, sorted(steps, key=lambda step: -step.height), kilowatts)
    for key, value in levels:
        _draw_rule(canvas, key, path=f"M{canvas.left:.1f} {canvas.y(value):.1f}H{canvas.right:.1f}")
    if limit is not None:
        x = _x(canvas, kilowatts, limit)
        _draw_rule(canvas, keys[-1], path=f"M{x:.1f} {canvas.top - 6:.1f}V{canvas.bottom:.1f}")
    for tick, label in zip(kilowatts.ticks, kilowatts.labels(), strict=True):
        canvas.label_below(label, x=_x(canvas, kilowatts, tick))
    canvas.label("Cumulative kW", x=(canvas.left + canvas.right) / 2, y=height - 6)
    if not steps:
        canvas.note("No bids for this hour")

    counts = f"Bids: {len(steps)}, of which {sum(step.accepted for step in steps)} accepted."
    return canvas.figure(title=title, description=" ".join([counts, *(f"{key.name}." for key in keys[2:])]))


def _x(canvas: Canvas, kilowatts: Scale, value: Number) -> float:
    return canvas.left + kilowatts.share(value) * (canvas.right - canvas.left)


def _draw_rule(canvas: Canvas, key: Key, *, path: str) -> None:
    dashes = DASHES if key.dashed else None
    canvas.add("path", tooltip=key.name, d=path, stroke=key.colour, stroke_width=1.75, stroke_dasharray=dashes)


def _draw_steps(canvas: Canvas, steps: Sequence[Step], kilowatts: Scale) -> None:
    reached_kw = 0.0
    outline = []
    for step in steps:
        left = _x(canvas, kilowatts, reached_kw)
        reached_kw += float(step.width)
        right = _x(canvas, kilowatts, reached_kw)
        top, bottom = sorted((canvas.y(step.height), canvas.y(0)))
        key = ACCEPTED if step.accepted else REJECTED
        bid = f"{write_number(step.width)} kW at {write_number(step.height)} {PRICE_UNIT}"
        canvas.add(
            "rect",
            tooltip=f"{step.label}: {bid}, {key.name.lower()}",
            x=left,
            y=top,
            width=right - left,
            height=bottom - top,
            fill=key.colour,
            stroke="#fff" if right - left >= NARROWEST_OUTLINED_STEP else key.colour,
            stroke_width=0.75,
        )
        outline.append(f"{left:.1f},{canvas.y(step.height):.1f} {right:.1f},{canvas.y(step.height):.1f}")
        characters = int((right - left - 6) / CHARACTER_WIDTH)
        if characters >= min(len(step.label), 6) and bottom - top >= 22:
            name = step.label if len(step.label) <= characters else step.label[: characters - 1].rstrip() + "…"
            canvas.label(name, x=(left + right) / 2, y=bottom - 8, colour=INK)
    if outline:
        canvas.add("polyline", points=" ".join(outline), fill="none", stroke=TONES["brand"], stroke_width=1.5)
