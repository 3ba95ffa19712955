"""Lines, steps, bars and areas over a run of hours or days."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from django.utils.safestring import SafeString

from core.charts.canvas import CHARACTER_WIDTH, DASHES, FULL_WIDTH, TONES, Canvas, Key
from core.charts.scale import Number, nice_scale, write_number

# Strides that fall evenly on the hours of a day.
LABEL_STRIDES = (1, 2, 3, 4, 6, 12, 24)
HOURS_IN_A_DAY = 24

# Where a mark starts and ends on the value axis; None is a gap.
Span = tuple[float, float] | None


@dataclass(frozen=True)
class Series:
    name: str
    values: Sequence[Number | None]
    kind: Literal["line", "step", "bar", "area"] = "line"
    dashed: bool = False
    tone: str | None = None

    @property
    def filled(self) -> bool:
        return self.kind in ("bar", "area")


def series_chart(
    *,
    title: str,
    labels: Sequence[object],
    series: Sequence[Series],
    unit: str = "",
    stacked: bool = False,
    height: int = 260,
    width: int = FULL_WIDTH,
) -> SafeString:
    """Draw each series against the labels. `stacked` piles up the bars and areas, and leaves lines alone."""
    _check(series, count=len(labels))
    names = [str(label) for label in labels]
    spans = _spans(series, count=len(names), stacked=stacked)
    ends = [span[1] for row in spans for span in row if span]
    colours = _colours(series)
    keys = [Key(one.name, colour, one.filled, one.dashed) for one, colour in zip(series, colours, strict=True)]
    canvas = Canvas(width=width, height=height, scale=nice_scale(ends), unit=unit, keys=keys, foot=26)
    if not ends:
        canvas.note("Nothing to show yet")
        return canvas.figure(title=title, description="Nothing to show yet.")

    slot = (canvas.right - canvas.left) / len(names)
    bars = [index for index, one in enumerate(series) if one.kind == "bar"]
    for index in sorted(range(len(series)), key=lambda index: (series[index].kind != "area", index not in bars)):
        if index in bars:
            place, places = (0, 1) if stacked else (bars.index(index), len(bars))
            _draw_bars(canvas, spans[index], key=keys[index], slot=slot, place=place, places=places)
        else:
            _draw_line(canvas, spans[index], key=keys[index], slot=slot, stepped=series[index].kind == "step")
    _draw_labels(canvas, names, slot=slot)
    _draw_tooltips(canvas, names, series, slot=slot, unit=unit)
    return canvas.figure(title=title, description=_describe(names, series, unit=unit))


def _check(series: Sequence[Series], *, count: int) -> None:
    for one in series:
        if len(one.values) != count:
            raise ValueError(f"Series {one.name!r} has {len(one.values)} values for {count} labels.")
        if one.tone is not None and one.tone not in TONES:
            raise ValueError(f"Series {one.name!r} has the tone {one.tone!r}; use one of {', '.join(TONES)}.")


def _colours(series: Sequence[Series]) -> list[str]:
    """Give each series its own tone, or else the next that no other series asked for."""
    free = [tone for tone in TONES if all(one.tone != tone for one in series)] or list(TONES)
    unchosen = (free[index % len(free)] for index in range(len(series)))
    return [TONES[one.tone or next(unchosen)] for one in series]


def _spans(series: Sequence[Series], *, count: int, stacked: bool) -> list[list[Span]]:
    above, below = [0.0] * count, [0.0] * count
    rows = []
    for one in series:
        row: list[Span] = []
        for index, value in enumerate(one.values):
            if value is None:
                row.append(None)
            elif stacked and one.filled:
                pile = below if value < 0 else above
                row.append((pile[index], pile[index] + float(value)))
                pile[index] += float(value)
            else:
                row.append((0.0, float(value)))
        rows.append(row)
    return rows


def _draw_bars(canvas: Canvas, spans: Sequence[Span], *, key: Key, slot: float, place: int, places: int) -> None:
    width = min(slot * 0.72 / places, 48.0)
    for index, span in enumerate(spans):
        if span:
            top, bottom = sorted(map(canvas.y, span))
            x = canvas.left + (index + 0.5) * slot + (place - places / 2) * width
            opacity = 0.45 if key.dashed else None
            canvas.add("rect", x=x, y=top, width=width, height=bottom - top, fill=key.colour, fill_opacity=opacity)


def _draw_line(canvas: Canvas, spans: Sequence[Span], *, key: Key, slot: float, stepped: bool) -> None:
    offsets = (0.0, 1.0) if stepped else (0.5,)
    for _, run in groupby(enumerate(spans), key=lambda pair: pair[1] is None):
        points = [
            (canvas.left + (index + offset) * slot, canvas.y(span[0]), canvas.y(span[1]))
            for index, span in run
            if span
            for offset in offsets
        ]
        if len(points) == 1:
            canvas.add("circle", cx=points[0][0], cy=points[0][2], r=3, fill=key.colour)
        elif points:
            line = " ".join(f"{x:.1f},{end:.1f}" for x, _, end in points)
            if key.filled:
                base = " ".join(f"{x:.1f},{start:.1f}" for x, start, _ in reversed(points))
                canvas.add("polygon", points=f"{line} {base}", fill=key.colour, fill_opacity=0.2)
            canvas.add(
                "polyline",
                points=line,
                fill="none",
                stroke=key.colour,
                stroke_width=2,
                stroke_linejoin="round",
                stroke_dasharray=DASHES if key.dashed else None,
            )


def _draw_labels(canvas: Canvas, names: Sequence[str], *, slot: float) -> None:
    needed = (max(map(len, names)) * CHARACTER_WIDTH + 10) / slot
    whole_days = (int(needed // HOURS_IN_A_DAY) + 1) * HOURS_IN_A_DAY
    stride = next((stride for stride in LABEL_STRIDES if stride >= needed), whole_days)
    # Centred, a long first label would hang over the edge; then every label starts at its tick instead.
    leading = len(names[0]) * CHARACTER_WIDTH / 2 > canvas.left + slot / 2
    for index in range(0, len(names), stride):
        canvas.label_below(names[index], x=canvas.left + (index + 0.5) * slot, leading=leading)


def _draw_tooltips(canvas: Canvas, names: Sequence[str], series: Sequence[Series], *, slot: float, unit: str) -> None:
    for index, name in enumerate(names):
        readings = [
            f"{one.name}: {write_number(value)} {unit}".rstrip()
            for one in series
            if (value := one.values[index]) is not None
        ]
        canvas.add(
            "rect",
            tooltip="\n".join([name, *readings]),
            x=canvas.left + index * slot,
            y=canvas.top,
            width=slot,
            height=canvas.bottom - canvas.top,
            fill="none",
            pointer_events="all",
        )


def _describe(names: Sequence[str], series: Sequence[Series], *, unit: str) -> str:
    sentences = [f"From {names[0]} to {names[-1]}."]
    for one in series:
        if values := [value for value in one.values if value is not None]:
            low, high = write_number(min(values, key=float)), write_number(max(values, key=float))
            sentences.append(f"{one.name} ranges from {low} to {high} {unit}".rstrip() + ".")
    return " ".join(sentences)
