"""Reading payouts, bank accounts, and what a creditor has had and is still to get."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, QuerySet

from accounts.models import Participant, User
from core.models import Approval
from core.money import ZERO
from prudential.models.payouts import BankAccount, Payout, PayoutShare, Transfer
from settlement.models import Document

ACCOUNT_CHANGE = "bank_account"


def bank_accounts(participant_ids: Collection[int]) -> dict[int, BankAccount]:
    return {
        each.participant_id: each for each in BankAccount.objects.filter(participant__in=participant_ids).order_by("id")
    }


def bank_account_of(participant: Participant) -> BankAccount | None:
    return bank_accounts([participant.pk]).get(participant.pk)


def waiting_account_change(participant: Participant) -> Approval | None:
    waiting = Approval.objects.filter(kind=ACCOUNT_CHANGE, state=Approval.State.WAITING)
    return waiting.filter(payload__participant=participant.pk).first()


def approved_shares() -> QuerySet[PayoutShare]:
    return PayoutShare.objects.filter(payout__state__in=Payout.COUNTED)


def readable_shares(user: User) -> QuerySet[PayoutShare]:
    """A share has a remittance advice once its payout is approved. A participant reads only its own."""
    return approved_shares() if user.is_staff else approved_shares().filter(participant=user.participant_id)


def unsent_shares() -> QuerySet[PayoutShare]:
    """Return the approved shares that are neither paid nor with the bank."""
    live = Transfer.objects.filter(share=OuterRef("pk")).exclude(state=Transfer.State.FAILED)
    shares = PayoutShare.objects.filter(~Exists(live), payout__state=Payout.State.APPROVED)
    return shares.exclude(principal=-F("interest"))


def transfers_of(payout: Payout) -> QuerySet[Transfer]:
    return Transfer.objects.filter(share__payout=payout).select_related("share__participant").order_by("id")


class Claim(NamedTuple):
    """A final statement that is payable to a participant. The first three amounts are principal, and add up to it."""

    statement: Document
    paid: Decimal
    on_its_way: Decimal
    to_come: Decimal
    interest_paid: Decimal


class Claims(NamedTuple):
    """All that is or was payable to one participant, newest first."""

    rows: list[Claim]
    shares: list[PayoutShare]

    @property
    def paid(self) -> Decimal:
        return sum((share.amount for share in self.shares if share.is_paid), ZERO)

    @property
    def on_its_way(self) -> Decimal:
        return sum((share.amount for share in self.shares if not share.is_paid), ZERO)

    @property
    def to_come(self) -> Decimal:
        return sum((claim.to_come for claim in self.rows), ZERO)


def statements_payable_to(participant_id: int | None) -> QuerySet[Document]:
    return Document.objects.filter(participant=participant_id, kind=Document.Kind.FINAL, total__gt=0)


def claims_of(participant: Participant) -> Claims:
    shares = list(
        approved_shares()
        .filter(participant=participant)
        .select_related("payout__run__market_period")
        .defer("payout__sources", "payout__run__basis", "payout__run__figures")
        .prefetch_related("transfers__account")
        .order_by("-payout__due_at", "-id")
    )
    by_statement = defaultdict(list)
    for share in shares:
        by_statement[share.statement_id].append(share)
    rows = []
    for statement in statements_payable_to(participant.pk).defer("hourly").order_by("-period", "market"):
        own = by_statement[statement.pk]
        approved = sum((share.principal for share in own), ZERO)
        paid = sum((share.principal for share in own if share.is_paid), ZERO)
        interest = sum((share.interest for share in own if share.is_paid), ZERO)
        rows.append(Claim(statement, paid, approved - paid, statement.total - approved, interest))
    return Claims(rows, shares)
