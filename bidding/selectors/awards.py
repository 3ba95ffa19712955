"""Reading the auction's results."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max, Q, QuerySet

from accounts.models import Participant, User
from bidding.models import Clearing, Outcome
from bidding.rules.auction import Award
from core.hours import format_hours
from core.money import ZERO, round_money


@dataclass(frozen=True)
class Won:
    """What some outcomes add up to. An award lasts an hour, so its kW are also its kWh."""

    awards: list[Outcome]

    @classmethod
    def of(cls, outcomes: Iterable[Outcome]) -> "Won":
        return cls([outcome for outcome in outcomes if outcome.is_award])

    @property
    def hours_label(self) -> str:
        return format_hours(award.hour for award in self.awards)

    @property
    def kwh(self) -> Decimal:
        return sum((award.kw for award in self.awards), ZERO)

    @property
    def contract_cost(self) -> Decimal:
        return round_money(sum(map(contract_price, self.awards), ZERO))


def contract_price(outcome: Outcome) -> Decimal:
    """Return an hour's Contract Price, unrounded (IRR 8b). An hour that won nothing costs nothing."""
    return outcome.kw * (outcome.day_ahead_price or ZERO)


def awards() -> QuerySet[Outcome]:
    return Outcome.objects.filter(reason=Award.AWARDED)


def readable_awards(user: User) -> QuerySet[Outcome]:
    """Staff see all, an area office its grid's, and a participant its own and its embedded customers' (IRR 7c, 7f)."""
    if user.is_staff:
        return awards()
    if user.participant_id:
        return awards().filter(Q(participant=user.participant_id) | Q(participant__host=user.participant_id))
    return awards().filter(grid=user.grid_id) if user.grid_id else awards().none()


def monitored_awards(user: User) -> QuerySet[Outcome]:
    """Return the awards of others that a utility or an area office monitors (IRR 7f)."""
    readable = readable_awards(user)
    return readable.exclude(participant=user.participant_id) if user.participant_id else readable


def own_outcomes(bidder: Participant) -> QuerySet[Outcome]:
    """For the bidder's own pages: every hour it bid for, won or not (IRR 7c)."""
    return Outcome.objects.filter(participant=bidder).order_by("delivery_date", "hour")


def clearings(grid_id: int, delivery_date: date) -> dict[int, Clearing]:
    return {each.hour: each for each in Clearing.objects.filter(grid=grid_id, delivery_date=delivery_date)}


def latest_date(outcomes: QuerySet[Outcome]) -> date | None:
    return outcomes.aggregate(latest=Max("delivery_date"))["latest"]


def by_customer(outcomes: QuerySet[Outcome]) -> dict[Participant, Won]:
    found: dict[Participant, Won] = {}
    for award in outcomes.select_related("participant").order_by("participant__name", "participant", "hour"):
        found.setdefault(award.participant, Won([])).awards.append(award)
    return found
