"""Whether a customer's account covers an awarded day (IRR 2i, ruling E9)."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import F, QuerySet, Sum
from django.urls import reverse

from accounts.models import Participant
from accounts.notices import NoticeDraft, notify_many
from bidding.selectors.awards import awards
from core.areas import Market
from core.hours import at, format_day
from core.money import ZERO, format_peso, round_money
from core.prepared import among
from ledger.selectors import balance, balances
from settlement.eodps.rules import bills as rules
from settlement.eodps.selectors.unbilled import unbilled_awards


@dataclass(frozen=True)
class Funding:
    credit: Decimal
    unbilled_cost: Decimal
    day_cost: Decimal

    @property
    def is_funded(self) -> bool:
        return rules.is_funded(credit=self.credit, unbilled_cost=self.unbilled_cost, day_cost=self.day_cost)

    @property
    def available(self) -> Decimal:
        return self.credit - self.unbilled_cost

    @property
    def shortfall(self) -> Decimal:
        return max(self.day_cost - self.available, ZERO)

    def __str__(self) -> str:
        return (
            f"a balance of {format_peso(self.credit)}, less {format_peso(self.unbilled_cost)} for earlier awarded days "
            f"not yet billed, against a contract cost of {format_peso(self.day_cost)}"
        )


def awarded_customers(day: date) -> QuerySet[Participant]:
    return Participant.objects.filter(pk__in=awards().filter(delivery_date=day).values("participant")).select_related(
        "grid"
    )


def unbilled_costs(participant_ids: Collection[int], *, as_of: datetime) -> dict[int, dict[date, Decimal]]:
    """Return the rounded contract cost of each awarded day that had no bill at a moment, in date order."""
    unbilled = unbilled_awards(as_of=as_of).filter(among("participant", participant_ids)).order_by("delivery_date")
    costs: dict[int, dict[date, Decimal]] = defaultdict(dict)
    for participant_id, day, cost in unbilled.values_list("participant", "delivery_date").annotate(
        cost=Sum(F("kw") * F("day_ahead_price"))
    ):
        costs[participant_id][day] = round_money(cost)
    return costs


def funding_of(participant_ids: Collection[int], day: date, *, as_of: datetime) -> dict[int, Funding]:
    """Set each account, as it stood at a moment, against a day's awards. A payment counts from its value time."""
    costs = unbilled_costs(participant_ids, as_of=as_of)
    credit = balances(participant_ids, market=Market.EODPS, at=as_of)
    return {pk: _funding(credit[pk], costs[pk], day) for pk in participant_ids}


def outlook(participant: Participant, *, now: datetime) -> dict[date, Funding]:
    """Return each awarded day not yet billed: one that has begun as it stood at 00:00, a coming one as of now."""
    costs = unbilled_costs([participant.pk], as_of=now)[participant.pk]
    credit = balance(participant, market=Market.EODPS, at=now)
    return {
        day: funding_of([participant.pk], day, as_of=at(day))[participant.pk]
        if at(day) < now
        else _funding(credit, costs, day)
        for day in costs
    }


def _funding(credit: Decimal, costs: dict[date, Decimal], day: date) -> Funding:
    return Funding(credit, sum((cost for each, cost in costs.items() if each < day), ZERO), costs.get(day, ZERO))


def warn_of_shortfalls(day: date, *, now: datetime) -> None:
    """When awards are published, tell each winner whose account does not cover them yet."""
    notify_many((_warning(customer, funding, day) for customer, funding in _short(day, as_of=now)), now=now)


def _warning(customer: Participant, funding: Funding, day: date) -> NoticeDraft:
    shortfall = funding.shortfall
    return NoticeDraft(
        customer,
        kind="funding_warning",
        key=f"funding_warning:{customer.pk}:{day}",
        subject=f"Pay {format_peso(shortfall)} before {format_day(day)} to fund your award",
        body=(
            f"Your account does not cover your award for {format_day(day)}: it has {funding}.\n\n"
            f"If {format_peso(shortfall)} has not arrived by 00:00 of that day, what you draw is billed at no less "
            "than the applicable rate plus 10%. Bills issued before then can change the amount needed."
        ),
        clause="E-ODPS IRR 2i",
        link=reverse("account"),
        amount=-shortfall,
        due_at=at(day),
    )


def announce_unfunded(day: date, *, now: datetime) -> None:
    """At 00:00, tell each winner whose day is unfunded, so that it can choose to run its own plant instead."""
    notify_many((_unfunded(customer, funding, day) for customer, funding in _short(day, as_of=at(day))), now=now)


def _unfunded(customer: Participant, funding: Funding, day: date) -> NoticeDraft:
    return NoticeDraft(
        customer,
        kind="unfunded",
        key=f"unfunded:{customer.pk}:{day}",
        subject=f"Your award for {format_day(day)} is unfunded",
        body=(
            f"At 00:00 your account had {funding}.\n\n"
            "The contract cost is still due, and what you draw that day is billed at no less than the applicable "
            "rate plus 10%. You may go on bidding."
        ),
        clause="E-ODPS IRR 2i",
        link=reverse("account"),
    )


def _short(day: date, *, as_of: datetime) -> list[tuple[Participant, Funding]]:
    customers = awarded_customers(day).in_bulk()
    fundings = funding_of(customers, day, as_of=as_of)
    return [(customers[pk], funding) for pk, funding in fundings.items() if not funding.is_funded]
