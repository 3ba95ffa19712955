"""Passing on what the bank charged the operator for a participant's transfer (BSM 5.2.3.5)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import notify
from core.approval import request_approval
from core.areas import Area, require_area
from core.hours import Period, end_of_day, local_date
from core.models import Approval
from core.money import format_peso
from ledger.models import Account
from prudential.services.calls import cite
from settlement.drafts import Draft, LineDraft
from settlement.models import Document
from settlement.payments.services.cases import check_amount, check_market
from settlement.services.documents import issue


@transaction.atomic
def propose_bank_charge(
    participant: Participant, *, market: str, amount: Decimal, purpose: str, by: User, now: datetime
) -> Approval:
    require_area(by, Area.COLLECTIONS)
    check_market(participant, market)
    check_amount(amount)
    return request_approval(
        kind="bank_charge",
        area=Area.COLLECTIONS,
        title=f"Charge {participant.name} {format_peso(amount)} of bank charges",
        facts=[("Market", market), ("Amount", format_peso(amount)), ("For", purpose)],
        link=reverse("admin:amounts_owed_by", args=[participant.pk, market]),
        payload={"participant": participant.pk, "market": market, "amount": amount, "purpose": purpose},
        by=by,
        now=now,
    )


def bill_approved(approved: Approval, now: datetime) -> None:
    payload, today = approved.payload, local_date(now)
    line = LineDraft(
        code="bank_charges",
        description=f"Bank charges for {payload['purpose']}",
        amount=-Decimal(payload["amount"]),
        clause=cite(payload["market"], "5.2.3.5"),
        formula="What the bank charged, passed on at cost.",
        account=Account.CHARGES,
    )
    draft = Draft(
        key=f"bank-charge:{approved.pk}",
        market=payload["market"],
        kind=Document.Kind.CHARGE,
        title="Bank charges",
        participant=Participant.objects.get(pk=payload["participant"]),
        period=Period.of(today),
        first_date=today,
        last_date=today,
        lines=[line],
        due_at=end_of_day(today),
    )
    charge = issue(draft, now=now)
    notify(
        charge.participant,
        market=charge.market,
        kind="bank_charges",
        key=charge.key,
        subject=str(charge),
        body=f"{line.description}: {format_peso(-charge.total)} is charged to your account, and is due now.",
        clause=line.clause,
        link=charge.get_absolute_url(),
        amount=charge.total,
        now=now,
    )
