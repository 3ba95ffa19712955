"""Reading term offers and contracts."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import DecimalField, F, Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from accounts.models import Participant, User
from core.hours import DAY, Period, days, local_date
from core.money import ZERO
from settlement.drafts import Held
from settlement.eodps.inputs import BillingInputs
from settlement.eodps.models import TermContract, TermOffer
from settlement.eodps.models.terms import BINDING, PENDING
from settlement.eodps.rules.draw import Use


def readable_contracts(user: User) -> QuerySet[TermContract]:
    contracts = TermContract.objects.select_related("participant__grid", "offer").order_by("-from_period", "-id")
    if user.is_staff:
        return contracts
    return contracts.filter(participant=user.participant_id) if user.participant_id else contracts.none()


def offers() -> QuerySet[TermOffer]:
    """Every offer, with `left_kwh`: its monthly energy that nobody has enrolled for."""
    taken = Sum("contracts__monthly_kwh", filter=Q(contracts__state__in=(*PENDING, *BINDING)))
    left = F("monthly_kwh") - Coalesce(taken, ZERO, output_field=DecimalField())
    return TermOffer.objects.select_related("grid").annotate(left_kwh=left).order_by("-from_period", "tenor", "-id")


def open_offers(customer: Participant, *, now: datetime) -> QuerySet[TermOffer]:
    return offers().filter(grid=customer.grid_id, state=TermOffer.State.OPEN, closing_date__gte=local_date(now))


@dataclass(frozen=True)
class Progress:
    """The draw that counts toward a period's energy so far. A day that lacks data is named, never taken as zero."""

    period: Period
    monthly_kwh: Decimal
    drawn_kwh: Decimal
    counted_days: int
    missing_dates: list[date]

    @property
    def left_kwh(self) -> Decimal:
        return max(self.monthly_kwh - self.drawn_kwh, ZERO)

    @property
    def excess_kwh(self) -> Decimal:
        return max(self.drawn_kwh - self.monthly_kwh, ZERO)


def progress(contract: TermContract, *, now: datetime) -> Progress | None:
    """Return the running period's progress through yesterday, or None if the contract does not cover today."""
    today = local_date(now)
    period = Period.of(today)
    if not (contract.is_binding and contract.covers(str(period))):
        return None
    customer = contract.participant
    inputs = BillingInputs([customer], period.first_date, today, as_of=now)
    drawn, missing = [], []
    for day in days(period.first_date, today - DAY):
        try:
            drawn.append(sum((each.kwh for each in inputs.day(customer, day).split.of(Use.OFF_SLOT)), ZERO))
        except Held:
            missing.append(day)
    return Progress(period, contract.monthly_kwh, sum(drawn, ZERO), len(drawn), missing)
