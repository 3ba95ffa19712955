"""The lines of a daily bill and of a term bill (IRR 2i, 9, 12, 13; rulings E8 to E11)."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from core.hours import DAY, Period, end_of_day, local_date
from core.money import ZERO, round_money
from settlement.eodps.rules.draw import DaySplit, Use
from settlement.eodps.rules.rates import DayRates

CREDIT_LINES = ("relief", "compensation")
DUE_DAY = 30
DAYS_TO_PAY = 4


class AwardedHour(NamedTuple):
    kw: Decimal
    day_ahead_price: Decimal


class Charge(NamedTuple):
    """Some kWh at a rate, toward one line of a bill. Its amount is not rounded (ruling G4)."""

    line: str
    day: date | None
    hour: int | None
    what: str
    kwh: Decimal
    php_per_kwh: Decimal

    @property
    def amount(self) -> Decimal:
        cost = self.kwh * self.php_per_kwh
        return cost if self.line in CREDIT_LINES else -cost


def line_amount(charges: Iterable[Charge]) -> Decimal:
    """A line is rounded once."""
    return round_money(sum((charge.amount for charge in charges), ZERO))


def is_funded(*, credit: Decimal, unbilled_cost: Decimal, day_cost: Decimal) -> bool:
    """Say whether the credit, less earlier awarded days not yet billed, covers a day's contract cost (IRR 2i)."""
    return credit - unbilled_cost >= day_cost


def daily_charges(
    *,
    awards: Mapping[int, AwardedHour],
    split: DaySplit,
    rates: DayRates,
    alternative_costs: Mapping[int, Decimal],
    funded: bool,
    has_term_contract: bool,
) -> list[Charge]:
    """Return all of a day's charges. `alternative_costs` has the hours in which NPC failed to supply."""
    day = rates.day
    off_slot = [] if has_term_contract else split.of(Use.OFF_SLOT)
    charges = [
        *(Charge("contract", day, hour, "Awarded, taken or not", *award) for hour, award in sorted(awards.items())),
        *(
            Charge("excess", day, each.hour, each.use, each.kwh, rates.penalty(each.hour))
            for each in split.of(Use.OVER_DEMAND, Use.OVER_ENERGY)
        ),
        *(Charge("off_slot", day, each.hour, each.use, each.kwh, rates.off_slot(each.hour)) for each in off_slot),
    ]
    for each in [] if funded else sorted(split.of(Use.AWARDED, Use.CHANGEOVER) + off_slot, key=lambda each: each.hour):
        paid = awards[each.awarded_hour].day_ahead_price if each.awarded_hour else rates.off_slot(each.hour)
        if (top_up := rates.penalty(each.hour) - paid) > 0:
            charges.append(Charge("unfunded", day, each.hour, each.use, each.kwh, top_up))
    for hour, kwh in sorted(split.relieved_kwh.items()):
        price = awards[hour].day_ahead_price
        charges.append(Charge("relief", day, hour, "Awarded but not drawn during an event", kwh, price))
        if hour in alternative_costs and (margin := alternative_costs[hour] - price) > 0:
            charges.append(Charge("compensation", day, hour, "Not supplied by NPC", kwh, margin))
    return charges


def term_charges(
    *, monthly_kwh: Decimal, php_per_kwh: Decimal, days: Iterable[tuple[DaySplit, DayRates]]
) -> list[Charge]:
    """Return the monthly energy, taken or not, and the draw after it ran out (IRR 13c). The days come in time order."""
    charges = [Charge("term_contract", None, None, "Monthly energy, taken or not", monthly_kwh, php_per_kwh)]
    energy_left = monthly_kwh
    for split, rates in days:
        for each in split.of(Use.OFF_SLOT):
            covered = min(each.kwh, energy_left)
            energy_left -= covered
            if excess := each.kwh - covered:
                what = "After the monthly energy ran out"
                charges.append(Charge("term_excess", rates.day, each.hour, what, excess, rates.applicable(each.hour)))
    return charges


def monthly_due_at(period: Period, *, issued_at: datetime) -> datetime:
    """Return the end of the 30th, or of February's last day (IRR 13d).

    A bill that was held until after that day cannot be overdue as it is issued: it gets the usual four days.
    """
    due_at = end_of_day(period.day(DUE_DAY))
    return due_at if issued_at <= due_at else end_of_day(local_date(issued_at) + DAYS_TO_PAY * DAY)
