"""What the form says about a bid before it is sent, by the rules that will judge it."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from accounts.models import Participant, User
from bidding.models import Bid, BulletinHour
from bidding.rules import bids as rules
from bidding.rules.bids import BidHour, Entitlement, Flaw
from bidding.selectors.bids import readable_standing
from bidding.selectors.bulletins import entitlements
from bidding.selectors.credit import available_credit
from bidding.selectors.floors import OfferedDay, offered_week
from bidding.views.bid_form import INCOMPLETE, BidForm
from bidding.views.display import day_context
from core.hours import HOURS, format_hours, format_moment
from core.money import ZERO

# The field at fault, and words short enough to stand beside it.
NOTES = {
    Flaw.NO_FLOOR: ("price", "Not on offer."),
    Flaw.BELOW_FLOOR: ("price", "Below the floor."),
    Flaw.UNDER_MINIMUM: ("kw", f"Under {rules.MINIMUM_KW:,} kW."),
    Flaw.OVER_MBA: ("kw", "Over your MBA."),
}


@dataclass
class Row:
    hour: int
    price_text: str
    kw_text: str
    offered: BulletinHour | None
    errors: list[tuple[str, str]] = field(default_factory=list)
    is_incomplete: bool = False
    is_over_capacity: bool = False
    most_cost: Decimal | None = None

    @property
    def invalid(self) -> list[str]:
        return [name for name, _ in self.errors]


def review(form: BidForm, bidder: Participant, *, reader: User, now: datetime) -> dict[str, Any]:
    """Return the context of the form's rows and of the summary beside them."""
    day, dates, hours = form.delivery_date, form.delivery_dates, form.hours
    week = offered_week(bidder.grid_id, now=now)
    standing = readable_standing(reader, since=min(day, rules.first_open_date(now)), now=now)
    entitled = {each: entitlements([bidder], each, at=now)[bidder.pk] for each in dates}
    rows = _rows(form, week.get(day), entitled[day])
    unreadable = [row.hour for row in rows if form.has_error(f"price_{row.hour}") or form.has_error(f"kw_{row.hour}")]
    return {
        **day_context(day, now=now),
        **_money(bidder, hours, dates, standing, now=now),
        "week": week,
        "standing": standing,
        "entitlement": entitled[day],
        "rows": rows,
        "dates": dates,
        "hours": hours,
        "kwh": sum((each.kw for each in hours), ZERO),
        "unreadable": format_hours(unreadable) if unreadable else "",
        "obstacles": [
            (each, reasons) for each in dates if (reasons := _obstacles(hours, each, entitled[each], now=now))
        ],
    }


def _rows(form: BidForm, offered_day: OfferedDay | None, entitlement: Entitlement) -> list[Row]:
    offered = offered_day.hours if offered_day else {}
    rows = {
        hour: Row(hour, form.data.get(f"price_{hour}", ""), form.data.get(f"kw_{hour}", ""), offered.get(hour))
        for hour in HOURS
    }
    for hour, row in rows.items():
        for name in ("price", "kw"):
            row.errors += [(name, str(message)) for message in form.errors.get(f"{name}_{hour}", ())]
            row.is_incomplete |= form.has_error(f"{name}_{hour}", INCOMPLETE)
    for each in form.hours:
        row = rows[each.hour]
        row.most_cost = rules.most_cost([each])
        row.is_over_capacity = row.offered is not None and each.kw > row.offered.capacity_kw
        # Beyond the seven days "below the floor" would give away a floor that is not on offer yet.
        row.errors += [NOTES[flaw] for flaw in rules.hour_flaws(each, entitlement)] if offered_day else []
    return list(rows.values())


def _obstacles(hours: list[BidHour], day: date, entitlement: Entitlement, *, now: datetime) -> list[str]:
    if now > rules.cut_off_at(day):
        return [f"The cut-off passed on {format_moment(rules.cut_off_at(day))}, so the bid would be late (IRR 5h)."]
    return rules.refusal_reasons(hours, entitlement, delivery_date=day, received_at=now)


def _money(
    bidder: Participant, hours: list[BidHour], dates: list[date], standing: dict[date, Bid], *, now: datetime
) -> dict[str, Decimal]:
    """Bids that stand for earlier open dates count too: if they win, they use the credit first (ruling E9)."""
    most_cost = rules.most_cost(hours) * len(dates)
    earlier = [
        bid for day, bid in standing.items() if rules.first_open_date(now) <= day < dates[-1] and day not in dates
    ]
    earlier_cost = sum((rules.most_cost(bid.hours) for bid in earlier), ZERO)
    credit = available_credit(bidder, dates[-1], now=now)
    shortfall = max(most_cost + earlier_cost - credit, ZERO) if hours else ZERO
    return {"most_cost": most_cost, "earlier_cost": earlier_cost, "credit": credit, "shortfall": shortfall}
