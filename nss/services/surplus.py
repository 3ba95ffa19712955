"""Recording a period's surplus when its final statements are issued, and opening the reserve in the ledger."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum
from django.dispatch import Signal

from core.areas import Market
from core.money import ZERO
from ledger.models import Account
from ledger.selectors import postings
from ledger.services import Leg, lock_accounts, post
from nss.distribution import keys_of, retention_of
from nss.models import PassOn, Rebate, Surplus
from nss.rules.sharing import allot
from settlement.runs.models import Run
from settlement.runs.selectors import statements_of
from settlement.wesm.period_data import PeriodData

OPENING = "opening_reserve"

surplus_recorded = Signal()  # sent with `surplus` and `now`, once its rebates and pass-on rows exist


@transaction.atomic
def open_reserve(amount: Decimal, *, now: datetime) -> None:
    """Bring the reserve that Tuos took over to an amount. It is money that the operator already holds in the bank."""
    lock_accounts(Market.WESM)
    earlier = postings(market=Market.WESM, account=Account.RESERVE).filter(entry__kind=OPENING)
    if change := amount - (earlier.aggregate(total=Sum("amount"))["total"] or ZERO):
        count = earlier.count()
        post(
            key=f"{OPENING}:{count + 1}",
            market=Market.WESM,
            kind=OPENING,
            reference="nss-history",
            description="Opening reserve corrected" if count else "Opening reserve of the Net Settlement Surplus",
            legs=[Leg(Account.RESERVE, change), Leg(Account.CASH, -change)],
            now=now,
        )


def record_surplus(run: Run, *, now: datetime) -> Surplus:
    retention = retention_of(run)
    if not Surplus.objects.exists():
        open_reserve(retention.opening_reserve, now=now)
    amounts = ("opening_reserve", "corrections", "surplus", "target", "distributed", "interest", "closing_reserve")
    surplus = Surplus.objects.create(
        run=run,
        period=run.market_period.name,
        total_key=Decimal(run.figures["total_key"]),
        **{name: getattr(retention, name) for name in amounts},
    )
    data = PeriodData(run.market_period.period, run.basis)
    allotments = allot(distributed=retention.distributed, interest=retention.interest_paid, keys=keys_of(data))
    statements = dict(statements_of(run).values_list("participant", "pk"))
    ids = {member.code: pk for pk, member in data.members.items()}
    recorded = {code: own for code, own in allotments.items() if own.key or len(own.keys) > 1}
    rebates = Rebate.objects.bulk_create(
        Rebate(
            surplus=surplus,
            participant_id=ids[code],
            statement_id=statements[ids[code]],
            key=own.key,
            amount=own.rebate.amount,
            spare_centavo=own.rebate.spare_centavo,
            interest=own.interest.amount,
            interest_spare_centavo=own.interest.spare_centavo,
        )
        for code, own in recorded.items()
    )
    PassOn.objects.bulk_create(
        PassOn(rebate=rebate, participant_id=ids[code], key=own.keys[code], **share._asdict())
        for rebate, own in zip(rebates, recorded.values(), strict=True)
        for code, share in own.passed_on.items()
        if len(own.keys) > 1
    )
    surplus_recorded.send(Surplus, surplus=surplus, now=now)
    return surplus
