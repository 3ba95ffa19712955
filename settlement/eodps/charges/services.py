"""Changing the rate of a charge owed to others. It takes two officers, and those concerned are told."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.urls import reverse

from accounts.models import Agreement, Participant, User
from accounts.notices import notify
from core import approval
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.hours import DAY, Period, format_day
from core.models import Approval
from settlement.eodps.charges.models import BASES, TERMS, UTILITY_KINDS, ChargeRate, Kind
from settlement.eodps.charges.selectors import APPROVAL_KIND, in_force, rates, rates_for
from settlement.eodps.services.daily import lock_billing
from settlement.models import Document

STORED_FIELDS = ("kind", "utility_id", "customer_id", "payee", "basis", "reference")


@transaction.atomic
def propose_rate(*, by: User | None, now: datetime, **fields: Any) -> Approval:
    """Send a rate to a second officer. The fields are those of `ChargeRate`."""
    require_area(by, Area.BILLING)
    rate = ChargeRate(**fields)
    if rate.customer and not rate.utility and rate.kind in UTILITY_KINDS:
        rate.utility = rate.customer.host
    _check(rate)
    alike = rates_for(rate.customer) if rate.customer else rates().filter(customer=None, utility=rate.utility)
    before = in_force(alike, rate.kind, rate.from_date)
    return approval.request_approval(
        kind=APPROVAL_KIND,
        area=Area.BILLING,
        title=str(rate),
        facts=[
            ("New rate", rate.in_words),
            ("Until then", before.in_words if before else "No rate on record"),
            ("Owed to", rate.owed_to),
            ("Approved under", rate.reference),
            ("Clause", TERMS[rate.kind].clause),
        ],
        link=reverse("admin:charges_chargerate_changelist"),
        payload={
            name: getattr(rate, name) for name in (*STORED_FIELDS, "from_date", "php_per_unit", "franchise_tax_pct")
        },
        by=by,
        now=now,
    )


def apply_approved(approved: Approval, now: datetime) -> None:
    lock_billing()
    payload = approved.payload
    rate = ChargeRate(
        **{name: payload[name] for name in STORED_FIELDS},
        from_date=date.fromisoformat(payload["from_date"]),
        php_per_unit=Decimal(payload["php_per_unit"]),
        franchise_tax_pct=Decimal(payload["franchise_tax_pct"]),
        approval=approved,
    )
    _check(rate)
    rate.save()
    for participant in _concerned(rate):
        notify(
            participant,
            kind="charge_rate",
            subject=f"{rate.get_kind_display()} from {format_day(rate.from_date)}",
            body=(
                f"{rate}: {rate.in_words}. Approved under {rate.reference}.\n\n"
                f"It is owed to {rate.owed_to}. Monthly statements show it apart from the E-ODPS balance."
            ),
            clause=TERMS[rate.kind].clause,
            link=reverse("account"),
            now=now,
        )


def first_open_date() -> date | None:
    """Return the first day of which no statement is out, or None before the first statement."""
    statements = Document.objects.filter(market=Market.EODPS, kind=Document.Kind.STATEMENT)
    last_date = statements.aggregate(last=Max("last_date"))["last"]
    return last_date + DAY if last_date else None


def _check(rate: ChargeRate) -> None:
    _check_parties(rate)
    name = rate.get_kind_display().lower()
    if rate.basis not in (bases := TERMS[rate.kind].bases):
        raise RefusedError(f"A {name} is charged {', or '.join(BASES[basis] for basis in bases)}.")
    if rate.franchise_tax_pct and rate.kind not in UTILITY_KINDS:
        raise RefusedError("Franchise tax goes only with a utility's charges (IRR 17d). Set it to 0.")
    if (open_date := first_open_date()) and rate.from_date < open_date:
        raise RefusedError(
            f"The statements for {Period.of(open_date - DAY).label} are out and cannot change. "
            f"The rate can start on {format_day(open_date)} at the earliest."
        )


def _check_parties(rate: ChargeRate) -> None:
    name = rate.get_kind_display().lower()
    if rate.customer and rate.utility and rate.customer.host_id != rate.utility_id:
        raise RefusedError(f"{rate.customer.name} is not embedded in {rate.utility.name}.")
    if rate.kind == Kind.CAPACITY and not rate.customer:
        raise RefusedError("A capacity charge recovers facilities upgraded for one customer (IRR 17g). Choose it.")
    if rate.kind not in UTILITY_KINDS:
        if not rate.payee:
            raise RefusedError(f"Say to whom the {name} is owed.")
    elif not rate.utility:
        raise RefusedError(f"A {name} is owed to a utility. Choose the utility, or one of its embedded customers.")
    elif rate.payee:
        raise RefusedError(f"A {name} is owed to the utility itself, so leave “Owed to” empty.")


def _concerned(rate: ChargeRate) -> list[Participant]:
    """The customers who will pay the rate, and the utility to which it is owed."""
    agreed = Agreement.objects.filter(to_date__gte=rate.from_date).exclude(terminated_from__lte=rate.from_date)
    of_its_kind = list(rates().filter(kind=rate.kind))
    concerned = [
        customer
        for customer in Participant.objects.filter(pk__in=agreed.values("participant"))
        if in_force((each for each in of_its_kind if each.covers(customer)), rate.kind, rate.from_date) == rate
    ]
    return [*concerned, rate.utility] if rate.utility and rate.kind in UTILITY_KINDS else concerned
