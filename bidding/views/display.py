"""How bids, dates and cut-offs are put on a page."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import Any

from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from bidding.models import Bid
from bidding.rules.bids import BidStatus, cut_off_at, most_cost
from core.hours import DAY, format_hours
from core.money import ZERO
from core.templatetags.tuos import peso, price, quantity

TONES = {
    BidStatus.STANDING: "good",
    BidStatus.COUNTED: "good",
    BidStatus.CANCELLATION: "info",
    BidStatus.LATE: "bad",
    BidStatus.REFUSED: "bad",
}


@dataclass(frozen=True)
class Shown:
    """A bid with what a page says about it. `label` and `tone` need the bid's `status` to be set."""

    bid: Bid

    @property
    def label(self) -> str:
        return self.bid.status.title()

    @property
    def tone(self) -> str:
        return TONES.get(self.bid.status, "neutral")

    @property
    def hours_label(self) -> str:
        return format_hours(each.hour for each in self.bid.hours)

    @property
    def kwh(self) -> Decimal:
        return sum((each.kw for each in self.bid.hours), ZERO)

    @property
    def most_cost(self) -> Decimal:
        return most_cost(self.bid.hours)

    @property
    def terms(self) -> list[tuple[str, Decimal, Decimal]]:
        """The hours, price and kW of each stretch in which neither changes."""
        stretches = groupby(self.bid.hours, key=lambda each: (each.php_per_kwh, each.kw))
        return [(format_hours(each.hour for each in hours), *figures) for figures, hours in stretches]

    @property
    def rows(self) -> SafeString:
        """The rows of a receipt's table, which a template's loop takes far longer over. They hold numbers alone."""
        cell = '<td class="num">{}</td>'
        row = f"<tr>{{}}{cell * 3}</tr>\n"
        return SafeString(
            "".join(
                row.format(_hour_cell(each.hour), price(each.php_per_kwh), quantity(each.kw), peso(most_cost([each])))
                for each in self.bid.hours
            )
        )


@cache
def _hour_cell(hour: int) -> str:
    return render_to_string("bidding/hour_cell.html", {"hour": hour})


def shown(bid: Bid | None) -> Shown | None:
    return Shown(bid) if bid else None


def day_context(delivery_date: date, *, now: datetime) -> dict[str, Any]:
    """What the date picker and the countdown need. The seconds are text, so that no number format can touch them."""
    closes_at = cut_off_at(delivery_date)
    return {
        "delivery_date": delivery_date,
        "day_before": delivery_date - DAY,
        "day_after": delivery_date + DAY,
        "cut_off_at": closes_at,
        "is_open": now <= closes_at,
        "seconds_left": f"{max((closes_at - now).total_seconds(), 0):.3f}",
    }
