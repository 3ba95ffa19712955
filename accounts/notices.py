"""Telling a participant something, in its portal inbox and by email."""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from accounts.models import Notice, NoticePrint, NoticeRead, Participant, User
from core.areas import Market
from core.batches import insert_all
from core.locks import lock
from core.models import Operator, StoredFile
from core.numbering import next_numbers
from core.outbox import Letter, queue_letters
from core.pdf import render_pdf
from core.prepared import prepared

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


@dataclass(frozen=True)
class NoticeDraft:
    """In the body a blank line starts a paragraph. A legal notice is numbered."""

    participant: Participant
    _: KW_ONLY
    kind: str
    subject: str
    body: str
    market: str = Market.EODPS
    link: str = ""
    clause: str = ""
    legal: bool = False
    key: str | None = None
    amount: Decimal | None = None
    due_at: datetime | None = None
    sealed_until: datetime | None = None

    def __post_init__(self) -> None:
        if self.legal and self.sealed_until:
            raise ValueError("A sealed notice cannot be numbered: the gap in the series would give it away.")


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
    """Issue a notice, unless one with this key went out already."""
    draft = NoticeDraft(
        participant,
        kind=kind,
        subject=subject,
        body=body,
        market=market,
        link=link,
        clause=clause,
        legal=legal,
        key=key,
        amount=amount,
        due_at=due_at,
        sealed_until=sealed_until,
    )
    return notify_many([draft], now=now)[0]


def notify_many(drafts: Iterable[NoticeDraft], *, now: datetime) -> list[Notice]:
    """Return each draft's notice, issuing those whose key has not gone out yet, in a fixed number of queries."""
    keyed = [(draft.key or str(uuid.uuid4()), draft) for draft in drafts]
    known = [key for key, draft in keyed if draft.key]
    notices = {notice.key: notice for notice in Notice.objects.filter(key__in=known)} if known else {}
    new: dict[str, NoticeDraft] = {}
    for key, draft in keyed:
        if key not in notices:
            new.setdefault(key, draft)
    if new:
        notices |= {notice.key: notice for notice in _issue(new, now=now)}
    return [notices[key] for key, _ in keyed]


@transaction.atomic
def _issue(drafts: dict[str, NoticeDraft], *, now: datetime) -> list[Notice]:
    operator = Operator.current()
    numbers = iter(next_numbers([f"{draft.market}-NT" for draft in drafts.values() if draft.legal], now=now))
    notices = insert_all(
        Notice(
            participant=draft.participant,
            market=draft.market,
            kind=draft.kind,
            key=key,
            number=next(numbers) if draft.legal else "",
            subject=" ".join(draft.subject.split())[:300],
            body=draft.body,
            clause=draft.clause,
            link=draft.link,
            amount=draft.amount,
            due_at=draft.due_at,
            issued_at=now,
            sealed_until=draft.sealed_until,
            letterhead=letterhead(draft.participant, operator),
        )
        for key, draft in drafts.items()
    )
    queue_letters((_letter(*each, operator) for each in zip(notices, _recipients(notices), strict=True)), now=now)
    return notices


def _recipients(notices: Sequence[Notice]) -> list[list[str]]:
    """A sealed notice is not mailed to an address that staff could have chosen."""
    users = User.objects.filter(participant__in={notice.participant_id for notice in notices}, is_active=True)
    readers = defaultdict(list)
    for pk, email, *doubts in users.values_list("participant", "email", "awaits_vouching", "email_is_from_staff"):
        readers[pk].append((email, any(doubts)))
    return [
        [notice.participant.email]
        + [email for email, is_doubted in readers[notice.participant_id] if not (is_doubted and notice.sealed_until)]
        for notice in notices
    ]


def _letter(notice: Notice, recipients: list[str], operator: Operator) -> Letter:
    address = settings.BASE_URL + (notice.link or notice.get_absolute_url())
    is_printable = notice.number and notice.link
    to_print = f"To print this notice: {settings.BASE_URL}{notice.get_absolute_url()}" if is_printable else ""
    paragraphs = [f"To {notice.participant.name}", notice.body, notice.clause, address, to_print, operator.name]
    subject = f"{notice.subject} ({notice.number})" if notice.number else notice.subject
    return Letter(recipients, subject, "\n\n".join(filter(None, paragraphs)))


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


def unread_count(user: User, *, now: datetime) -> int:
    """For every page's menu. Who may know of a sealed notice is asked only when one is unread."""
    if user.participant_id is not None:
        counts = dict(_unread_by_seal(participant_id=user.participant_id, user_id=user.pk))
        if all(until is None or until < now for until in counts):
            return sum(counts.values())
    return unread_notices(user, now=now).count()


@prepared
def _unread_by_seal(*, participant_id: int, user_id: int) -> QuerySet[Notice, tuple[datetime | None, int]]:
    reads = NoticeRead.objects.filter(notice=OuterRef("pk"), user=user_id)
    unread = Notice.objects.filter(~Exists(reads), participant=participant_id)
    return unread.values_list("sealed_until").annotate(Count("pk"))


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
