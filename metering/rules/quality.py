"""What is missing from a customer's readings of a day, or doubtful in them (IRR 11b, ruling G7)."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from core.hours import format_hours
from core.money import format_quantity
from metering.rules.intervals import MeterDay, format_steps

OFFICIAL, CHECK, GENERATOR, ESTIMATE = "official", "check", "generator", "estimate"
SPIKE_FACTOR = 2
DIFFERENCE_PCT = 1
DIFFERENCE_KWH = Decimal(10)


class Kind(StrEnum):
    """Gravest first. The values are shown to staff."""

    GAP = "Gap"
    INPUT = "Missing input"
    INTERIM = "Interim"
    SIDE_GAP = "Gap in another meter"
    SPIKE = "Spike"
    DIFFERENCE = "Meters differ"
    CORRECTED = "Corrected"
    DUPLICATE = "Duplicate"


@dataclass(frozen=True)
class Finding:
    kind: Kind
    hours: tuple[int, ...]
    text: str
    action: str

    @property
    def is_doubt(self) -> bool:
        """Whether an officer may look into it and let it stand. What is missing cannot be waved through."""
        return self.kind not in (Kind.GAP, Kind.INPUT, Kind.DUPLICATE)

    @property
    def tone(self) -> str:
        return "warn" if self.is_doubt else "neutral" if self.kind == Kind.DUPLICATE else "bad"


def is_spike(*, kw: Decimal, expected_kw: Decimal) -> bool:
    """Say whether an interval's average demand is more than twice the most that was expected."""
    return kw > SPIKE_FACTOR * expected_kw


def meters_differ(*, official_kwh: Decimal, check_kwh: Decimal) -> bool:
    """Say whether an hour's two readings are more than 1% and more than 10 kWh apart."""
    return abs(check_kwh - official_kwh) > max(official_kwh * DIFFERENCE_PCT / 100, DIFFERENCE_KWH)


def examine(
    meters: Mapping[str, MeterDay], *, hours: Collection[int], expected_kw: Mapping[int, Decimal]
) -> list[Finding]:
    """Return the findings on the hours that have ended.

    `meters` has, by kind, each meter that is in service or sent anything. An hour with no `expected_kw` has no spikes.
    """
    findings = [*_gaps(meters, hours), *_differences(meters)]
    for kind, meter in meters.items():
        if kind in (OFFICIAL, CHECK):
            findings += _spikes(kind, meter, expected_kw)
        if kind != ESTIMATE:
            findings += _repeats(kind, meter)
    return findings


def _gaps(meters: Mapping[str, MeterDay], hours: Collection[int]) -> Iterator[Finding]:
    official = meters.get(OFFICIAL, MeterDay(()))
    unread = set(hours) - official.versions.keys()
    for kind, name in ((CHECK, "The check meter"), (ESTIMATE, "An approved estimate")):
        if kind in meters and (covered := unread & meters[kind].versions.keys()):
            unread -= covered
            yield Finding(
                Kind.INTERIM,
                tuple(sorted(covered)),
                f"The official meter lacks {format_steps(official.missing_steps(covered))}. "
                f"{name} stands in for {format_hours(covered)}.",
                "Ask the provider for the official readings. Until they arrive the bill is interim.",
            )
    if unread:
        yield Finding(
            Kind.GAP,
            tuple(sorted(unread)),
            f"The official meter lacks {format_steps(official.missing_steps(unread))}, "
            f"so there is no reading for {format_hours(unread)}.",
            "Import the missing readings, or estimate them. A gap holds the bill.",
        )
    for kind, effect in (
        (CHECK, "The bill does not need them while the official meter reads."),
        (GENERATOR, "Without them the draw is not capped at the drop in self-generation."),
    ):
        if kind in meters and (silent := set(hours) - meters[kind].versions.keys()):
            text = f"The {kind} meter lacks {format_steps(meters[kind].missing_steps(silent))}."
            yield Finding(Kind.SIDE_GAP, tuple(sorted(silent)), text, f"Ask the customer for the readings. {effect}")


def _spikes(kind: str, meter: MeterDay, expected_kw: Mapping[int, Decimal]) -> Iterator[Finding]:
    spikes = [
        each
        for hour in sorted(meter.counted.keys() & expected_kw.keys())
        for each in meter.counted[hour]
        if is_spike(kw=each.kw, expected_kw=expected_kw[hour])
    ]
    if spikes:
        highest = max(spikes, key=lambda each: each.kw)
        yield Finding(
            Kind.SPIKE,
            tuple(sorted({each.hour for each in spikes})),
            f"The {kind} meter shows up to {format_quantity(highest.kw)} kW in "
            f"{format_steps(step for each in spikes for step in each.steps)}, "
            f"where at most {format_quantity(expected_kw[highest.hour])} kW was expected.",
            "Confirm it with the provider. Import a correction, or let the readings stand.",
        )


def _differences(meters: Mapping[str, MeterDay]) -> Iterator[Finding]:
    official, check = (meters[kind].kwh if kind in meters else {} for kind in (OFFICIAL, CHECK))
    apart = [
        hour for hour in official if hour in check and meters_differ(official_kwh=official[hour], check_kwh=check[hour])
    ]
    if apart:
        worst = max(apart, key=lambda hour: abs(check[hour] - official[hour]))
        yield Finding(
            Kind.DIFFERENCE,
            tuple(apart),
            f"The check meter differs from the official meter in {format_hours(apart)}: "
            f"{format_quantity(check[worst])} against {format_quantity(official[worst])} kWh in hour {worst}.",
            "The official meter prevails (IRR 11b). Let the readings stand, or schedule an inspection.",
        )


def _repeats(kind: str, meter: MeterDay) -> Iterator[Finding]:
    changes, repeated = {}, []
    for hour, (*earlier, last) in sorted(meter.versions.items()):
        if others := [kwh for kwh in earlier if kwh != last]:
            changes[hour] = f"hour {hour} from {format_quantity(others[-1])} to {format_quantity(last)} kWh"
        elif earlier:
            repeated.append(hour)
    if changes:
        yield Finding(
            Kind.CORRECTED,
            tuple(changes),
            f"The {kind} meter was corrected: {'; '.join(changes.values())}.",
            "The later value counts. If it is right let it stand; if not, import the right one.",
        )
    if repeated:
        text = f"The {kind} meter sent {format_hours(repeated)} again, with the same values."
        yield Finding(Kind.DUPLICATE, tuple(repeated), text, "Nothing to do: each hour is counted once.")
