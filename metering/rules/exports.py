"""What a meter's own export means: its units, and where in its interval a stamp stands."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from math import gcd
from typing import NamedTuple

from metering.rules.intervals import HOUR_MINUTES, INTERVAL_MINUTES

START, END = "start", "end"
KWH_STEP = Decimal("0.000001")
_WIDE = Context(prec=60, rounding=ROUND_HALF_UP)


class Unit(NamedTuple):
    label: str
    kilo: Decimal
    is_power: bool


UNITS = {
    "kwh": Unit("kWh in the interval", Decimal(1), is_power=False),
    "mwh": Unit("MWh in the interval", Decimal(1000), is_power=False),
    "wh": Unit("Wh in the interval", Decimal("0.001"), is_power=False),
    "kw": Unit("kW, the interval's average", Decimal(1), is_power=True),
    "mw": Unit("MW, the interval's average", Decimal(1000), is_power=True),
}


def kwh_of(value: Decimal, *, unit: str, multiplier: Decimal, minutes: int) -> Decimal:
    """Return an interval's energy, rounded to the six decimals that a reading keeps."""
    energy = _WIDE.multiply(value, multiplier * UNITS[unit].kilo)
    if UNITS[unit].is_power:
        energy = _WIDE.divide(energy, HOUR_MINUTES // minutes)
    return energy.quantize(KWH_STEP, context=_WIDE)


def end_of(stamp: datetime, *, stamps: str, minutes: int) -> datetime:
    return stamp + timedelta(minutes=minutes if stamps == START else 0)


def unit_named(heading: str) -> str:
    """Return the unit in a heading such as Usage_kWh, or nothing."""
    found = re.search(r"(?<![a-z])([km]?wh|[km]w)(?![a-z])|([km]wh)", heading.lower())
    return (found[1] or found[2]) if found else ""


def likely_minutes(stamps: Sequence[datetime]) -> int:
    step = gcd(HOUR_MINUTES, *(stamp.minute for stamp in stamps))
    return max((minutes for minutes in INTERVAL_MINUTES if step % minutes == 0), default=min(INTERVAL_MINUTES))


def likely_stamps(heading: str, first: datetime) -> str:
    """Go by the heading, or else by the first stamp: a day that opens at 00:00 is stamped at its starts."""
    words = set(re.findall(r"[a-z]+", heading.lower()))
    if words & {"end", "ending", "to"}:
        return END
    return START if words & {"start", "starting", "beginning", "from"} or not (first.hour or first.minute) else END
