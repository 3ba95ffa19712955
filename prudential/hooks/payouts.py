"""What sets a payout going, and where payouts show up on other pages."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q
from django.dispatch import receiver
from django.urls import reverse

from accounts.models import Participant, User
from core import menu
from core.areas import Area, Market
from core.deadlines import ToDo, for_participants, for_staff
from core.hours import local_date
from core.money import format_peso
from core.slots import fills
from core.web import SignedInRequest
from ledger.models import Account, Entry
from ledger.services import Leg, posted
from prudential.models.payouts import BankAccount, Overpayment, Payout, Transfer
from prudential.selectors.collected import period_book
from prudential.selectors.payouts import (
    bank_account_of,
    claims_of,
    statements_payable_to,
    unsent_shares,
    waiting_account_change,
)
from prudential.services.payouts import cue
from settlement.debts.rules import REVERSAL
from settlement.models import Document
from settlement.runs.models import MarketPeriod, Run
from settlement.runs.selectors import issued_runs, monthly_markets
from settlement.runs.services.issuing import run_issued
from settlement.runs.views.periods import is_settled_monthly

menu.register(menu.Entry(77, "Payouts", "payouts", is_settled_monthly))


@receiver(run_issued)
def _cue_first_payout(*, run: Run, now: datetime, **signal: Any) -> None:
    if run.due_at:
        cue(run.market_period.market, local_date(run.due_at), now=now)


@receiver(posted)
def _cue_recovery(*, entry: Entry, legs: list[Leg], **signal: Any) -> None:
    """Whatever moves a participant's account may settle a debt or undo that. An undoing cannot wait."""
    if entry.market == Market.EODPS or entry.kind == Document.Kind.FINAL:
        return
    if any(leg.account == Account.PARTICIPANT for leg in legs):
        cue(entry.market, local_date(entry.effective_at), now=entry.posted_at)
        if entry.kind == REVERSAL or Overpayment.objects.filter(is_recoverable=True).exists():
            cue(entry.market, None, now=entry.posted_at)


@for_staff
def _payouts_in_hand(now: datetime) -> Iterator[ToDo]:
    """Approving is listed here too, because the list of approvals does not show a deadline."""
    in_hand = Payout.objects.filter(state__in=(Payout.State.WAITING, Payout.State.APPROVED, Payout.State.STOPPED))
    with_bank = Count("shares__transfers", filter=Q(shares__transfers__state=Transfer.State.SENT))
    payouts = list(in_hand.defer("sources").annotate(with_bank=with_bank))
    has_account = Exists(BankAccount.objects.filter(participant=OuterRef("participant")))
    ready: dict[int, int] = defaultdict(int)
    held: dict[Participant, list[datetime]] = defaultdict(list)
    for share in unsent_shares().annotate(has_account=has_account).select_related("participant", "payout"):
        if share.has_account:
            ready[share.payout_id] += 1
        else:
            held[share.participant].append(share.payout.due_at)
    for payout in payouts:
        for is_open, step in (
            (payout.state == Payout.State.WAITING, "Approve and pay"),
            (payout.state == Payout.State.STOPPED, "Prepare again"),
            (ready[payout.pk], "Make the transfer file"),
            (payout.with_bank, "Confirm the transfers"),
        ):
            if is_open:
                url, detail = payout.get_absolute_url(), format_peso(payout.amount)
                yield ToDo(f"{step}: payout {payout.number}", url, Area.COLLECTIONS, payout.due_at, detail)
    for participant, deadlines in held.items():
        url = reverse("admin:bank_account", args=[participant.pk])
        detail = "Its share of an approved payout waits for one."
        yield ToDo(f"Set the bank account of {participant}", url, Area.COLLECTIONS, min(deadlines), detail)


@for_staff
def _overpayments(now: datetime) -> Iterator[ToDo]:
    for each in Overpayment.objects.filter(is_recoverable=True).select_related("run__market_period"):
        yield ToDo(
            f"Recover {format_peso(each.amount)} paid out for {each.run.market_period}",
            reverse("admin:market_period", args=[each.run.market_period_id]),
            Area.COLLECTIONS,
            detail="A collection was reversed after its payout was approved. If it is not with the bank yet, stop it.",
        )


@for_participants
def _missing_account(user: User, now: datetime) -> Iterator[ToDo]:
    payable = statements_payable_to(user.participant_id).filter(participant__bank_accounts=None)
    if monthly_markets(user.participant) and payable.exists():
        detail = "Money is payable to you, and we cannot send it without one."
        yield ToDo("Give us your bank account", reverse("payouts"), Area.COLLECTIONS, detail=detail)


@fills("period", "payouts/period_card.html", place=70)
def _period_card(request: SignedInRequest, market_period: MarketPeriod) -> dict[str, Any] | None:
    run = issued_runs(market_period.market).filter(market_period=market_period).first()
    if run is None:
        return None
    book = period_book(run)
    payouts = list(run.payouts.exclude(state=Payout.State.DROPPED).defer("sources").order_by("due_at", "id"))
    unapproved = {payout.due_at for payout in payouts if payout.state not in Payout.COUNTED}
    coming = [
        (plan.due_at, sum(map(sum, plan.parts.values()))) for plan in book.plans() if plan.due_at not in unapproved
    ]
    return {"book": book, "pot": book.pot(), "owed": sum(book.owed.values()), "payouts": payouts, "coming": coming}


@fills("account", "payouts/account_card.html", place=30)
def _account_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    claims = claims_of(participant) if monthly_markets(participant) else None
    return {"claims": claims} if claims and claims.rows else None


@fills("participant", "payouts/participant_card.html", place=57)
def _participant_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    if not monthly_markets(participant):
        return None
    return {
        "participant": participant,
        "claims": claims_of(participant),
        "account": bank_account_of(participant),
        "change": waiting_account_change(participant),
    }
