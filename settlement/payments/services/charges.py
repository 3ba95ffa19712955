"""Billing what a cheque cost: bank charges, the late payment charge and interest."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.urls import reverse

from accounts.notices import notify
from core.areas import Market
from core.errors import RefusedError
from core.hours import Period, end_of_day, format_day, local_date
from core.interest import DAYS_A_YEAR, InterestDay, simple_interest
from core.money import format_peso, round_money
from ledger.models import Account
from settlement.debts.interest import pct_on
from settlement.debts.selectors import interest_rates, rate_setting
from settlement.drafts import Draft, Heading, Held, LineDraft, Workings
from settlement.models import Document
from settlement.payments.models import ManualPayment
from settlement.payments.rules.bounces import interest_dates
from settlement.payments.selectors.payments import charge_key
from settlement.services.documents import issue

INTEREST_HEADINGS = (
    Heading("date", "Day", "date"),
    Heading("principal", "Cheque", "amount"),
    Heading("pct_a_year", "Rate, % a year", "quantity"),
)


def clause_for(market: str) -> str:
    return "E-ODPS IRR 15" if market == Market.EODPS else "IMEM Billing and Settlements Manual 5.2.3.4-5"


def check_charges(*amounts: Decimal) -> None:
    if any(amount < 0 or amount != round_money(amount) for amount in amounts):
        raise RefusedError("A charge is zero or more, in whole centavos.")


def bank_charges_line(cheque: ManualPayment, amount: Decimal, *, doing: str) -> LineDraft:
    return LineDraft(
        code="bank_charges",
        description=f"Bank charges for {doing} cheque {cheque.number}",
        amount=-amount,
        clause=clause_for(cheque.market),
        formula="What the bank charged, passed on at cost.",
        account=Account.CHARGES,
    )


def late_charge_line(cheque: ManualPayment, amount: Decimal) -> LineDraft:
    return LineDraft(
        code="late_payment_charge",
        description=f"Late payment charge on cheque {cheque.number}",
        amount=-amount,
        clause=clause_for(cheque.market),
        formula="Assessed by one officer and approved by another.",
        account=Account.CHARGES,
    )


def interest_lines(cheque: ManualPayment, *, bounced_at: datetime) -> list[LineDraft]:
    """Return the interest for the days on which the cheque stood credited, if it comes to anything. Raises Held."""
    if cheque.payment is None:
        return []
    dates = interest_dates(credited_date=local_date(cheque.payment.received_at), bounced_date=local_date(bounced_at))
    rates = interest_rates(cheque.market)
    if dates and not any(rate.from_date <= dates[0] for rate in rates):
        raise Held([f"The setting {rate_setting(cheque.market)} has no value for {format_day(dates[0])}."])
    days = [InterestDay(day, cheque.amount, pct_on(rates, day)) for day in dates]
    if not (interest := simple_interest(days)):
        return []
    line = LineDraft(
        code="cheque_interest",
        description=f"Interest on cheque {cheque.number}, {format_day(dates[0])} to {format_day(dates[-1])}",
        amount=-interest,
        clause=clause_for(cheque.market),
        formula=(
            f"The cheque's amount × the day's rate ÷ {DAYS_A_YEAR}, for each day from the one after it was credited "
            f"through the one on which it bounced. Here: {format_peso(cheque.amount)} for {len(days)} "
            f"day{'s' * (len(days) > 1)} = {format_peso(interest)}."
        ),
        workings=Workings(INTEREST_HEADINGS, days),
        account=Account.INTEREST,
    )
    return [line]


def bill(
    cheque: ManualPayment, part: str, title: str, lines: Sequence[LineDraft], *, about_at: datetime, now: datetime
) -> Document:
    """Charges go on the account, even for a cheque that was for the security deposit, and are due the same day."""
    draft = Draft(
        key=charge_key(cheque, part),
        market=cheque.market,
        kind=Document.Kind.CHARGE,
        title=title,
        participant=cheque.participant,
        period=Period.of(local_date(now)),
        first_date=local_date(about_at),
        last_date=local_date(about_at),
        lines=lines,
        due_at=end_of_day(local_date(now)),
    )
    return issue(draft, now=now)


def announce(charge: Document, cheque: ManualPayment, *, now: datetime) -> None:
    notify(
        charge.participant,
        market=charge.market,
        kind="cheque_charges",
        key=charge.key,
        subject=str(charge),
        body=f"{format_peso(-charge.total)} is charged to your account for cheque {cheque.number}.",
        clause=clause_for(charge.market),
        link=reverse("document", args=[charge.token]),
        amount=charge.total,
        now=now,
    )
