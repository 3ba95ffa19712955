"""Which rate applies to whom, and when."""

from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import Q, QuerySet

from accounts.models import Participant
from accounts.selectors import agreements_in_force
from core.models import Approval
from settlement.eodps.charges.models import UTILITY_KINDS, ChargeRate, Kind

APPROVAL_KIND = "charge_rate"


def rates() -> QuerySet[ChargeRate]:
    return ChargeRate.objects.select_related("utility", "customer").order_by("from_date", "id")


def rates_for(customer: Participant) -> list[ChargeRate]:
    return rates_of([customer])[customer.pk]


def rates_of(customers: Collection[Participant]) -> dict[int, list[ChargeRate]]:
    found = list(rates().filter(Q(customer=None) | Q(customer__in=customers)))
    return {customer.pk: [rate for rate in found if rate.covers(customer)] for customer in customers}


def rates_owed_to(utility: Participant) -> QuerySet[ChargeRate]:
    return rates().filter(utility=utility, kind__in=UTILITY_KINDS)


def in_force(candidates: Iterable[ChargeRate], kind: str, day: date) -> ChargeRate | None:
    """A customer's own rate prevails over its utility's, and that over everybody's; then the latest counts."""
    return max(
        (rate for rate in candidates if rate.kind == kind and rate.from_date <= day),
        key=lambda rate: (bool(rate.customer_id), bool(rate.utility_id), rate.from_date, rate.pk),
        default=None,
    )


def current_and_coming(participant: Participant, today: date) -> list[ChargeRate]:
    """Return the rates that a participant pays or is owed today, and those approved for later."""
    own = rates_for(participant) if participant.is_bidder else []
    groups = {"own": own}
    for rate in rates_owed_to(participant):
        groups.setdefault(str(rate.customer_id), []).append(rate)
    shown = []
    for group in groups.values():
        changes = {today, *(rate.from_date for rate in group if rate.from_date > today)}
        for kind in Kind:
            found = dict.fromkeys(in_force(group, kind, day) for day in sorted(changes))
            shown += [rate for rate in found if rate and (rate.php_per_unit or rate.from_date > today)]
    return shown


def utilities_without_wheeling(today: date) -> list[Participant]:
    """Return the hosts of embedded customers for whom no wheeling rate is on record."""
    wheeling = list(rates().filter(kind=Kind.WHEELING))
    agreements = agreements_in_force(today).exclude(participant__host=None).select_related("participant__host")
    customers = [agreement.participant for agreement in agreements]
    hosts = (each.host for each in customers if not any(rate.covers(each) for rate in wheeling))
    return list(dict.fromkeys(filter(None, hosts)))


def waiting_rates() -> QuerySet[Approval]:
    return Approval.objects.filter(kind=APPROVAL_KIND, state=Approval.State.WAITING).order_by("id")
