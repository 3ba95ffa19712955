"""Where payments show up on other pages: the menu, the to-dos and the cards."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import OuterRef, Subquery, Sum
from django.urls import reverse

from accounts.access import is_participant
from accounts.models import Participant, User
from core import menu
from core.areas import Area
from core.deadlines import ToDo, for_participants, for_staff
from core.hours import format_day, local_date
from core.models import Approval
from core.money import ZERO, format_peso
from core.slots import fills
from core.web import SignedInRequest
from ledger.models import Account, Posting
from ledger.services import posted_together
from settlement.payments.models import Credit, ManualPayment, Refund, Threshold
from settlement.payments.selectors.lookalikes import NEARBY
from settlement.payments.selectors.matching import references_of
from settlement.payments.selectors.payments import cash_only_spell
from settlement.payments.selectors.refunds import OPEN
from settlement.payments.services.thresholds import warn_of_falls

LATEST_SHOWN = 5

menu.register(menu.Entry(65, "Payments", "payments", is_participant))
posted_together.connect(warn_of_falls)


@for_staff
def _collections(now: datetime) -> Iterator[ToDo]:
    """A case that waits for a second officer is on the Today page already, as an approval."""
    decided_elsewhere = {"approval__state": Approval.State.WAITING}
    unmatched = Credit.objects.filter(state=Credit.State.UNMATCHED).exclude(**decided_elsewhere)
    if waiting := list(unmatched.order_by("received_at").only("amount", "received_at")):
        queue = f"{reverse('admin:payments_credit_changelist')}?state__exact=unmatched"
        yield ToDo(
            f"Place {len(waiting)} unmatched credit{'s' * (len(waiting) > 1)}",
            queue if len(waiting) > 1 else waiting[0].get_absolute_url(),
            Area.COLLECTIONS,
            detail=(
                f"{format_peso(sum((credit.amount for credit in waiting), ZERO))} is in suspense, "
                f"since {format_day(local_date(waiting[0].received_at))}."
            ),
        )
    clearing = ManualPayment.objects.filter(state=ManualPayment.State.CLEARING).exclude(**decided_elsewhere)
    for cheque in clearing.select_related("participant"):
        detail = "Record it when the bank says that it cleared or bounced."
        yield ToDo(
            f"In clearing: {cheque}", cheque.get_absolute_url(), Area.COLLECTIONS, cheque.received_at + NEARBY, detail
        )
    verbs = {Refund.State.ASKED.value: "Check", Refund.State.APPROVED.value: "Pay"}
    for refund in Refund.objects.filter(state__in=verbs).select_related("participant"):
        yield ToDo(f"{verbs[refund.state]}: {refund}", refund.get_absolute_url(), Area.COLLECTIONS)


@for_participants
def _low_balances(user: User, now: datetime) -> Iterator[ToDo]:
    postings = Posting.objects.filter(
        participant=OuterRef("participant"), account=Account.PARTICIPANT, entry__market=OuterRef("market")
    )
    standing = Subquery(postings.values("participant").annotate(total=Sum("amount")).values("total"))
    for threshold in Threshold.objects.filter(participant=user.participant_id).annotate(standing=standing):
        if (threshold.standing or ZERO) < threshold.amount:
            detail = f"It is below {format_peso(threshold.amount)}, where you asked to be warned."
            title = f"Top up your {threshold.get_market_display()} account"
            yield ToDo(title, reverse("payments"), Area.COLLECTIONS, detail=detail)


@fills("account", "payments/account_card.html", place=10)
def _how_to_pay(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    return {"references": references_of(participant), "spell": cash_only_spell(participant), "link": True}


@fills("participant", "payments/participant_card.html", place=55)
def _payments_of(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    in_hand = participant.manual_payments.filter(state__in=(ManualPayment.State.WAITING, ManualPayment.State.CLEARING))
    return {
        "participant": participant,
        "references": references_of(participant),
        "spell": cash_only_spell(participant),
        "open_cases": [*in_hand, *participant.refunds.filter(state__in=(*OPEN, Refund.State.APPROVED))],
        "payments": participant.payments.select_related("bounce").order_by("-received_at", "-id")[:LATEST_SHOWN],
    }
