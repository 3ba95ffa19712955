"""The monthly bill of a month-ahead or year-ahead contract (IRR 13, ruling E11)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant
from accounts.notices import notify
from core.areas import Market
from core.hours import Period, days, format_day, local_date
from core.money import ZERO, format_peso
from core.workflow import record
from settlement.debts.selectors import debts_of
from settlement.drafts import Draft, Held
from settlement.eodps.inputs import BillingInputs
from settlement.eodps.lines import hourly_detail, interim_remarks, line_drafts
from settlement.eodps.models import TermContract
from settlement.eodps.rules.bills import monthly_due_at, term_charges
from settlement.eodps.rules.draw import Use
from settlement.eodps.services.daily import lock_billing
from settlement.models import Document
from settlement.services.documents import issue


@transaction.atomic
def issue_term_bill(contract: TermContract, period: Period, *, now: datetime) -> list[str]:
    """Bill one period of a contract, or return why the bill is held."""
    lock_billing()
    contract.refresh_from_db()
    if not contract.covers(str(period)):
        return []
    customer = contract.participant
    try:
        draft = draft_term_bill(
            customer, period, monthly_kwh=contract.monthly_kwh, php_per_kwh=contract.php_per_kwh, now=now
        )
    except Held as held:
        return [f"{customer}: {reason}." for reason in held.reasons]
    bill = issue(draft, now=now)
    record(contract, f"{period.label} billed: {bill.number}", by=None, now=now)
    notify(
        customer,
        kind="term_bill",
        key=bill.key,
        subject=f"Term contract bill for {period.label}",
        body=(
            f"{bill} comes to {format_peso(-bill.total)}. It is drawn from your account, and whatever your credit does "
            f"not cover is due by the end of {format_day(local_date(bill.due_at or now))}."
        ),
        clause="E-ODPS IRR 13c-d",
        link=reverse("document", args=[bill.token]),
        amount=bill.total,
        due_at=bill.due_at,
        now=now,
    )
    return []


def remind(bill: Document, *, now: datetime) -> None:
    """Warn a customer whose bill is still unpaid, while there is time to pay it."""
    needed = debts_of(bill.participant, market=bill.market).needed_to_settle([bill.entry_id])
    if not needed or not bill.due_at or now > bill.due_at:
        return
    due_date = format_day(local_date(bill.due_at))
    notify(
        bill.participant,
        kind="term_reminder",
        key=f"reminder:{bill.key}",
        subject=f"Pay {format_peso(needed)} by {due_date}",
        body=(
            f"{bill} is not yet paid in full. A payment settles older debts first, so it takes {format_peso(needed)} "
            f"to clear it.\n\nIf that has not arrived by the end of {due_date}, you are delinquent: you cannot bid, "
            "your security deposit pays the bill and any rest of it is liable to forfeiture."
        ),
        clause="E-ODPS IRR 13d, 16",
        link=reverse("document", args=[bill.token]),
        amount=-needed,
        due_at=bill.due_at,
        now=now,
    )


def draft_term_bill(
    customer: Participant, period: Period, *, monthly_kwh: Decimal, php_per_kwh: Decimal, now: datetime
) -> Draft:
    inputs = BillingInputs([customer], period.first_date, period.last_date, as_of=now)
    metered, gaps = [], []
    for day in days(period.first_date, period.last_date):
        try:
            metered.append(inputs.day(customer, day))
        except Held as held:
            gaps += held.reasons
    if gaps:
        raise Held(gaps)
    charges = term_charges(
        monthly_kwh=monthly_kwh, php_per_kwh=php_per_kwh, days=[(day.split, day.rates) for day in metered]
    )
    if gaps := [gap for day in metered for gap in day.missing_rates()]:
        raise Held(gaps)
    return Draft(
        key=f"eodps:term:{customer.pk}:{period}",
        market=Market.EODPS,
        kind=Document.Kind.TERM,
        participant=customer,
        period=period,
        first_date=period.first_date,
        last_date=period.last_date,
        lines=line_drafts(charges),
        due_at=monthly_due_at(period, issued_at=now),
        kwh=sum((each.kwh for day in metered for each in day.split.of(Use.OFF_SLOT)), ZERO),
        is_interim=any(day.interim_hours for day in metered),
        remarks=interim_remarks(metered),
        basis={"monthly_kwh": monthly_kwh, "php_per_kwh": php_per_kwh},
        hourly=hourly_detail(metered, charges, uses=[Use.OFF_SLOT]),
    )
