"""Putting penalty interest in the books (IRR 16)."""

from collections.abc import Collection
from datetime import datetime

from core.areas import Market
from core.fields import as_json
from core.hours import format_day
from core.money import format_peso
from core.workflow import record
from ledger.models import Account
from ledger.services import Leg, post, reverse_entry
from settlement.debts.interest import Accrual
from settlement.debts.rules import INTEREST
from settlement.eodps.models import Delinquency, PenaltyInterest
from settlement.eodps.selectors.term_accounts import TermAccount
from settlement.eodps.services import delinquency_notices as notices


def post_interest(account: TermAccount, accruals: Collection[Accrual], *, now: datetime) -> None:
    """Make the books hold exactly these accruals: post the missing ones, and reverse any that no longer stands."""
    missing = list(accruals)
    posted = PenaltyInterest.objects.filter(delinquency__contract__participant=account.customer, reversal=None)
    for charge in posted.select_related("entry").order_by("id"):
        stands_for = (charge.delinquency_id, charge.entry.effective_at, charge.amount)
        if same := next((each for each in missing if (each.key, each.at, each.amount) == stands_for), None):
            missing.remove(same)
        else:
            _reverse(charge, now=now)
    delinquencies = {each.pk: each for each in account.delinquencies}
    for accrual in missing:
        _charge(delinquencies[accrual.key], accrual, now=now)


def _charge(delinquency: Delinquency, accrual: Accrual, *, now: datetime) -> None:
    first, last = format_day(accrual.days[0].day), format_day(accrual.days[-1].day)
    span = first if first == last else f"{first} to {last}"
    entry = post(
        key=f"eodps:interest:{delinquency.pk}:{delinquency.interest.count() + 1}",
        market=Market.EODPS,
        kind=INTEREST,
        reference=delinquency.bill.number,
        description=f"Penalty interest on {delinquency.bill.number}, {span}",
        legs=[
            Leg(Account.PARTICIPANT, -accrual.amount, delinquency.contract.participant),
            Leg(Account.INTEREST, accrual.amount),
        ],
        effective_at=accrual.at,
        now=now,
    )
    charge = delinquency.interest.create(amount=accrual.amount, days=as_json(accrual.days), entry=entry)
    record(delinquency.contract, f"{entry.description}: {format_peso(charge.amount)}", by=None, now=now)
    if not notices.was_demanded(delinquency, accrual):
        notices.interest_charged(charge, accrual, now=now)


def _reverse(charge: PenaltyInterest, *, now: datetime) -> None:
    charge.reversal = reverse_entry(charge.entry, reason="after an earlier payment was recorded", now=now)
    charge.save(update_fields=["reversal"])
    record(charge.delinquency.contract, charge.reversal.description, by=None, now=now)
    notices.interest_reversed(charge, now=now)
