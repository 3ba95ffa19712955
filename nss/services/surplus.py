"""Recording a period's surplus when its final statements are issued, and opening the reserve in the ledger."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum
from django.dispatch import Signal
from django.urls import reverse

from accounts.notices import NoticeDraft, notify_many
from core.areas import Market
from core.money import ZERO, format_peso
from ledger.models import Account
from ledger.selectors import postings
from ledger.services import Leg, lock_accounts, post
from nss.distribution import allotments_of, retention_of
from nss.models import PassOn, Rebate, Surplus
from settlement.runs.models import Run
from settlement.runs.selectors import statements_of
from settlement.wesm.rules.market import Member
from settlement.wesm.trading_lines import NSS_RULES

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
    allotments = allotments_of(run)
    statements = dict(statements_of(run).values_list("participant", "pk"))
    ids = {member.code: member.id for member in map(Member._make, run.basis["members"])}
    rebates = Rebate.objects.bulk_create(
        Rebate(
            surplus=surplus,
            participant_id=party.id,
            statement_id=statements[party.id],
            key=own.key,
            amount=own.rebate.amount,
            spare_centavo=own.rebate.spare_centavo,
            interest=own.interest.amount,
            interest_spare_centavo=own.interest.spare_centavo,
        )
        for party, own in allotments.items()
    )
    PassOn.objects.bulk_create(
        PassOn(rebate=rebate, participant_id=ids[code], key=own.keys[code], **share._asdict())
        for rebate, own in zip(rebates, allotments.values(), strict=True)
        for code, share in own.passed_on.items()
        if own.has_members
    )
    _tell_members(surplus, now=now)
    surplus_recorded.send(Surplus, surplus=surplus, now=now)
    return surplus


def _tell_members(surplus: Surplus, *, now: datetime) -> None:
    """An indirect member has no statement from which to learn of its part."""
    parts = PassOn.objects.filter(rebate__surplus=surplus, amount__gt=0)
    parts = parts.select_related("participant", "rebate__participant", "rebate__surplus")
    drafts = (
        NoticeDraft(
            part.participant,
            market=Market.WESM,
            kind="surplus_part",
            key=f"surplus-part:{part.pk}",
            subject=f"Your part of the {surplus}",
            body=(
                f"Your part is {format_peso(part.amount)}. Your default supplier, {part.rebate.participant.name}, "
                f"passes it on to you in the billing period of {part.due_period.label}."
            ),
            clause=f"{NSS_RULES} 4.4.1, 5.2.1",
            link=reverse("surplus_period", args=[surplus.period]),
            amount=part.amount,
        )
        for part in parts
        if not part.is_own
    )
    notify_many(drafts, now=now)
