"""Telling a participant something, in its portal inbox and by email."""

import uuid
from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet

from accounts.models import Notice, Participant, User
from core.areas import Market
from core.models import Operator
from core.numbering import next_number
from core.outbox import queue_mail


def letterhead(participant: Participant, operator: Operator) -> dict[str, str]:
    """Return both parties as they are now, for a document or notice to keep."""
    return {
        "issuer_name": operator.name,
        "issuer_address": operator.address,
        "issuer_tin": operator.tin,
        "party_code": participant.code,
        "party_name": participant.name,
        "party_address": participant.address,
        "party_tin": participant.tin,
    }


@transaction.atomic
def notify(
    participant: Participant,
    *,
    kind: str,
    subject: str,
    body: str,
    now: datetime,
    market: str = Market.EODPS,
    link: str = "",
    clause: str = "",
    legal: bool = False,
    key: str | None = None,
    amount: Decimal | None = None,
    due_at: datetime | None = None,
    sealed_until: datetime | None = None,
) -> Notice:
    """Issue a notice, unless one with this key went out already. In the body a blank line starts a paragraph."""
    if key and (earlier := Notice.objects.filter(key=key).first()):
        return earlier
    operator = Operator.current()
    notice = Notice.objects.create(
        participant=participant,
        market=market,
        kind=kind,
        key=key or str(uuid.uuid4()),
        number=next_number(f"{market}-NT", now=now) if legal else "",
        subject=subject[:300],
        body=body,
        clause=clause,
        link=link,
        amount=amount,
        due_at=due_at,
        issued_at=now,
        sealed_until=sealed_until,
        letterhead=letterhead(participant, operator),
    )
    paragraphs = [f"To {participant.name}", body, clause, settings.BASE_URL + (link or "/"), operator.name]
    queue_mail(
        recipients=[participant.email, *participant.users.filter(is_active=True).values_list("email", flat=True)],
        subject=f"{subject} ({notice.number})" if legal else subject,
        body="\n\n".join(filter(None, paragraphs)),
        now=now,
    )
    return notice


def notices_for(user: User, *, now: datetime) -> QuerySet[Notice]:
    """Return the notices that a user may read, newest first."""
    notices = Notice.objects.order_by("-issued_at", "-id")
    if user.is_staff:
        return notices.filter(Q(sealed_until=None) | Q(sealed_until__lt=now))
    return notices.filter(participant=user.participant_id) if user.participant_id else notices.none()
