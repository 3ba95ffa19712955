"""Builders for term contracts. With the defaults, June 2026 is billed at ₱500,000.00 and is due on 30 June."""

from datetime import date
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from core import approval, dated
from core.hours import DAY, Period, at, end_of_day
from ledger.models import Account, Entry
from ledger.selectors import balance
from ledger.services import Leg, post
from settlement.drafts import Draft, LineDraft
from settlement.eodps.rules.bills import monthly_due_at
from settlement.eodps.services.term_offers import prepare_offer
from settlement.models import Document
from settlement.services.documents import issue
from tests.support import market

JUNE = Period(2026, 6)
DUE = end_of_day(date(2026, 6, 30))
EARLY = at(date(2026, 1, 5))
HEADING = "participant,from_period,to_period,monthly_kwh,php_per_kwh"


def load_contract(customer, first=JUNE, last=None, *, kwh=100_000, price="5.00"):
    market.load_rows("term-contracts", HEADING, [(customer.code, first, last or first, kwh, price)], now=EARLY)
    return customer.term_contracts.get(from_period=str(first))


def bill_period(customer, period=JUNE):
    """Issue a period's bill without the month of readings behind it, which is slow to load."""
    now = at(period.last_date + DAY, 12)
    draft = Draft(
        key=f"eodps:term:{customer.pk}:{period}",
        market="EODPS",
        kind=Document.Kind.TERM,
        participant=customer,
        period=period,
        first_date=period.first_date,
        last_date=period.last_date,
        lines=[LineDraft("term_contract", "Term contract cost", Decimal("-500000.00"))],
        due_at=monthly_due_at(period, issued_at=now),
    )
    return issue(draft, now=now)


def run_term_duties(until, *, since=None):
    market.run_duties(until, since=since, skip=("eodps_term_bill", "eodps_statements", "seed_calendar"))


def billed_contract(customer, *, deposit=0, pct="18", period=JUNE, last=None):
    contract = load_contract(customer, period, last)
    if pct:
        set_rate(pct)
    if deposit:
        market.pay(customer, deposit, purpose="security", now=at(period.first_date - DAY))
    bill_period(customer, period)
    return contract


def set_rate(pct, from_date=date(2026, 1, 1), *, now=EARLY):
    dated.set_value(name="eodps_penalty_pct", from_date=from_date, value=pct, now=now)


def return_payment(payment, *, now, returned_at=None):
    """Post what a bounced cheque posts, without its charges."""
    legs = [Leg(Account(each.account), -each.amount, each.participant) for each in payment.entry.postings.all()]
    post(
        key=f"reversal:{payment.entry.key}",
        market=payment.market,
        kind="reversal",
        reference=payment.reference,
        description="Returned",
        legs=legs,
        effective_at=returned_at,
        now=now,
    )


def balances(customer):
    """The account's balance and the security's."""
    return tuple(balance(customer, market="EODPS", account=each) for each in (Account.PARTICIPANT, Account.SECURITY))


def make_offer(grid, *, by, approver=None, tenor=1, now=market.START):
    """July 2026 at 5.00, closing on 20 June. Enrolments must be complete by the end of 25 June."""
    offer = prepare_offer(
        grid=grid,
        tenor=tenor,
        first_period=Period(2026, 7),
        php_per_kwh=Decimal("5.00"),
        monthly_kwh=Decimal(150_000),
        closing_date=date(2026, 6, 20),
        by=by,
        now=now,
    )
    if approver:
        approval.approve(offer.approval, by=approver, now=now)
        offer.refresh_from_db()
    return offer


def signed_copy():
    return SimpleUploadedFile("signed.pdf", b"%PDF-1.7 signed")


def charge(customer, amount, *, now=market.START, description="Charge"):
    legs = [Leg(Account.PARTICIPANT, Decimal(-amount), customer), Leg(Account.SALES, Decimal(amount))]
    key = f"charge:{Entry.objects.count()}"
    return post(key=key, market="EODPS", kind="charge", reference=key, description=description, legs=legs, now=now)
