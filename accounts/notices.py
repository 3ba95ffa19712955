"""Telling a participant something, in its portal inbox and by email."""

import uuid
from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from accounts.models import Notice, NoticePrint, NoticeRead, Participant, User
from core.areas import Market
from core.locks import lock
from core.models import Operator, StoredFile
from core.numbering import next_number
from core.outbox import queue_mail
from core.pdf import render_pdf

MOST_SEARCH_WORDS = 10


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
    if legal and sealed_until:
        raise ValueError("A sealed notice cannot be numbered: the gap in the series would give it away.")
    if key and (earlier := Notice.objects.filter(key=key).first()):
        return earlier
    operator = Operator.current()
    notice = Notice.objects.create(
        participant=participant,
        market=market,
        kind=kind,
        key=key or str(uuid.uuid4()),
        number=next_number(f"{market}-NT", now=now) if legal else "",
        subject=" ".join(subject.split())[:300],
        body=body,
        clause=clause,
        link=link,
        amount=amount,
        due_at=due_at,
        issued_at=now,
        sealed_until=sealed_until,
        letterhead=letterhead(participant, operator),
    )
    address = settings.BASE_URL + (link or notice.get_absolute_url())
    to_print = f"To print this notice: {settings.BASE_URL}{notice.get_absolute_url()}" if legal and link else ""
    paragraphs = [f"To {participant.name}", body, clause, address, to_print, operator.name]
    readers = participant.users.filter(is_active=True)
    if sealed_until:
        readers = readers.filter(awaits_vouching=False, email_is_from_staff=False)
    queue_mail(
        recipients=[participant.email, *readers.values_list("email", flat=True)],
        subject=f"{subject} ({notice.number})" if legal else subject,
        body="\n\n".join(filter(None, paragraphs)),
        now=now,
    )
    return notice


def notices_for(user: User, *, now: datetime) -> QuerySet[Notice]:
    """Return the notices that a user may read, newest first."""
    notices = Notice.objects.order_by("-issued_at", "-id")
    unsealed = Q(sealed_until=None) | Q(sealed_until__lt=now)
    if user.is_staff:
        return notices.filter(unsealed)
    if user.participant_id is None:
        return notices.none()
    return notices.filter(unsealed | user.knowable(sealed_at="issued_at"), participant=user.participant_id)


def inbox_of(user: User, *, now: datetime) -> QuerySet[Notice]:
    """Return a user's notices, each with `is_read`. One user's reading leaves a notice unread for its colleagues."""
    reads = NoticeRead.objects.filter(notice=OuterRef("pk"), user=user)
    return notices_for(user, now=now).annotate(is_read=Exists(reads))


def unread_notices(user: User, *, now: datetime) -> QuerySet[Notice]:
    return inbox_of(user, now=now).filter(Q(is_read=False))


def matching(notices: QuerySet[Notice], query: str) -> QuerySet[Notice]:
    """Keep the notices that have each of a search's words in their number, subject or text."""
    for word in query.replace("\0", " ").split()[:MOST_SEARCH_WORDS]:
        notices = notices.filter(Q(number__icontains=word) | Q(subject__icontains=word) | Q(body__icontains=word))
    return notices


def mark_read(notices: QuerySet[Notice], *, by: User, now: datetime) -> None:
    """Record a first reading. Only the addressee's users count as readers."""
    own = notices.filter(participant=by.participant_id).values_list("pk", flat=True)
    NoticeRead.objects.bulk_create(
        (NoticeRead(notice_id=pk, user=by, read_at=now) for pk in own), ignore_conflicts=True, batch_size=1000
    )


@transaction.atomic
def notice_pdf(notice: Notice) -> StoredFile:
    """Return a legal notice's PDF, which is rendered the first time that anyone asks for it."""
    lock(f"notice-print:{notice.pk}")
    if printed := NoticePrint.objects.filter(notice=notice).select_related("file").first():
        return printed.file
    context = {"title": "Notice", "number": notice.number, "notice": notice, **notice.letterhead}
    content = render_pdf("accounts/notices/pdf.html", context)
    file = StoredFile.objects.store(name=f"{notice.number}.pdf", content=content)
    return NoticePrint.objects.create(notice=notice, file=file).file
