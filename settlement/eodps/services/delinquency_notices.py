"""The legal notices of IRR 16."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import groupby

from accounts.notices import notify
from core.hours import format_day, format_moment, local_date
from core.money import ZERO, format_peso, plain
from settlement.debts.interest import Accrual
from settlement.eodps.models import Delinquency, PenaltyInterest
from settlement.eodps.selectors.term_accounts import TermAccount


def was_demanded(delinquency: Delinquency, accrual: Accrual) -> bool:
    """The notice of delinquency itself asks for the due date's interest."""
    is_first = (accrual.key, accrual.at) == (delinquency.pk, delinquency.from_at)
    return is_first and not delinquency.interest.exclude(reversal=None).exists()


def delinquent(delinquency: Delinquency, account: TermAccount, *, now: datetime) -> None:
    since, unpaid = delinquency.from_at, f"{format_peso(delinquency.unpaid)} of {delinquency.bill}"
    if delinquency.cause == Delinquency.Cause.DUE_DATE:
        what = f"At the end of its due date, {format_day(local_date(since))}, {unpaid} was unpaid."
    elif delinquency.unpaid:
        what = f"As of {format_moment(since)}, a returned payment left {unpaid} unpaid after its due date."
    else:
        what = f"As of {format_moment(since)}, a payment that replenished your security deposit was returned."
    paragraphs = [f"{what} You are delinquent and cannot bid."]
    if delinquency.drawn:
        rest = f" The rest of it, {format_peso(delinquency.rest)}, is liable to forfeiture." if delinquency.rest else ""
        paragraphs.append(f"Your security deposit has paid {format_peso(delinquency.drawn)} of the bill.{rest}")
    accrual = next((each for each in account.penalties().accruals if was_demanded(delinquency, each)), None)
    interest = accrual.amount if accrual else ZERO
    if principal := delinquency.unpaid - delinquency.drawn:
        so_far = f" So far it is {format_peso(interest)}: {_working(accrual)}" if accrual else ""
        paragraphs.append(
            f"{format_peso(principal)} is still unpaid. It bears penalty interest for each day from "
            f"{format_day(delinquency.interest_from_date)} through the day you pay.{so_far}"
        )
    short = delinquency.contract.deposit - account.deposit_held(since)
    paragraphs.append(
        f"You may bid again as soon as you have {'paid this with its interest, and ' if principal else ''}"
        f"replenished your security deposit with {format_peso(short)}. Your contract's page shows each day's amount."
    )
    _send(delinquency, "delinquency", "Notice of Delinquency", paragraphs, amount=-(principal + interest), now=now)


def interest_charged(charge: PenaltyInterest, accrual: Accrual, *, now: datetime) -> None:
    paragraphs = [
        (
            f"You are charged {format_peso(charge.amount)} of penalty interest on {charge.delinquency.bill}. "
            "A payment settles it before any principal."
        ),
        _working(accrual),
    ]
    _send(
        charge.delinquency, "penalty_interest", "Notice of Penalty Interest", paragraphs, amount=-charge.amount, now=now
    )


def interest_reversed(charge: PenaltyInterest, *, now: datetime) -> None:
    text = (
        f"A payment that was recorded late counts from when it arrived. This charge of {format_peso(charge.amount)} is "
        f"therefore taken back: {charge.entry.description}. Any interest still due for those days is notified anew."
    )
    _send(charge.delinquency, "interest_reversed", "Notice of Reversed Interest", [text], amount=charge.amount, now=now)


def forfeited(delinquency: Delinquency, *, now: datetime) -> None:
    text = (
        f"As {delinquency.bill} was not paid in time, the {format_peso(delinquency.rest)} that remained of your "
        "security deposit after it had paid the bill is forfeited."
    )
    _send(delinquency, "forfeiture", "Notice of Forfeiture", [text], now=now)


def spared(delinquency: Delinquency, *, now: datetime) -> None:
    text = (
        f"The {format_peso(delinquency.rest)} that remained of your security deposit after it had paid "
        f"{delinquency.bill} is not forfeited. It counts toward your deposit again."
    )
    _send(delinquency, "forfeiture_waived", "Notice of Waived Forfeiture", [text], now=now)


def reinstated(cleared: Sequence[Delinquency], *, at: datetime, now: datetime) -> None:
    bills = ", ".join(each.bill.number for each in cleared)
    text = f"You have paid {bills} and replenished your security deposit. You may bid from {format_moment(at)}."
    _send(cleared[-1], "reinstatement", "Notice of Reinstatement", [text], now=now)


def cancelled(delinquency: Delinquency, *, now: datetime) -> None:
    text = (
        f"Your payment of {delinquency.bill} arrived in time, but was recorded later. The delinquency of "
        f"{format_moment(delinquency.from_at)} is cancelled, and all that was taken from your deposit is restored."
    )
    _send(delinquency, "delinquency_cancelled", "Notice of Cancelled Delinquency", [text], now=now)


def _working(accrual: Accrual) -> str:
    parts = []
    for (principal, pct), run in groupby(accrual.days, key=lambda each: (each.principal, each.pct_a_year)):
        dates = [format_day(each.day) for each in run]
        when = f"1 day ({dates[0]})" if len(dates) == 1 else f"{len(dates)} days ({dates[0]} to {dates[-1]})"
        parts.append(f"{format_peso(principal)} × {plain(pct)}% × {when} ÷ 360")
    return f"{', plus '.join(parts)}."


def _send(
    delinquency: Delinquency,
    kind: str,
    subject: str,
    paragraphs: Sequence[str],
    *,
    now: datetime,
    amount: Decimal | None = None,
) -> None:
    notify(
        delinquency.contract.participant,
        kind=kind,
        subject=subject,
        body="\n\n".join(paragraphs),
        clause="E-ODPS IRR 16",
        link=delinquency.contract.get_absolute_url(),
        legal=True,
        amount=amount or None,
        now=now,
    )
