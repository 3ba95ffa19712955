"""Reading keys, passphrases and the log, and choosing how a statement goes."""

from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce

from accounts.models import Participant, User
from core.bookmarks import Backlog
from core.models import Mail
from settlement.delivery.models import Activity, EmailOrder, Passphrase, PublicKey, Server
from settlement.delivery.sealing import seal_id
from settlement.models import Document
from settlement.runs.selectors import monthly_markets

DELIVERED_KINDS = (Document.Kind.PRELIMINARY, Document.Kind.FINAL)
SILENT_FOR = timedelta(minutes=3)


def gets_deliveries(participant: Participant | None) -> bool:
    return bool(monthly_markets(participant))


def active_keys() -> QuerySet[PublicKey]:
    return PublicKey.objects.filter(revoked_at=None)


def passphrases() -> QuerySet[Passphrase]:
    """One that was sealed under an earlier SECRET_KEY cannot be read, and counts as not set."""
    return Passphrase.objects.filter(seal_id=seal_id())


def statements() -> QuerySet[Document]:
    return Document.objects.filter(kind__in=DELIVERED_KINDS)


def undelivered() -> QuerySet[Document]:
    return statements().filter(~Exists(Activity.objects.filter(document=OuterRef("pk"), kind__in=Activity.DELIVERIES)))


UNDELIVERED = Backlog("undelivered statements", undelivered, made_at="issued_at")


def package_name(statement: Document) -> str:
    return f"{statement.period}-{statement.kind}-{statement.number}.zip"


def is_running(server: Server | None, *, now: datetime) -> bool:
    return server is not None and server.seen_at is not None and server.seen_at >= now - SILENT_FOR


def why_by_email(participant: Participant, *, now: datetime) -> str:
    """Return why its statements go by email (BSM 4.2.1.4, 4.2.2.4), or nothing if they go by SFTP."""
    if order := EmailOrder.objects.filter(Q(participant=participant) | Q(participant=None)).first():
        return f"The operator chose email: {order.reason}"
    if not is_running(Server.objects.first(), now=now):
        return "SFTP is off."
    return "" if active_keys().filter(participant=participant).exists() else "No key is registered for SFTP."


def log_for(user: User) -> QuerySet[Activity]:
    """Return the log that a user may read, newest first. An email says whether it is still queued or was refused."""
    mail = Mail.objects.filter(attachment=OuterRef("attachment"))
    rows = Activity.objects.select_related("participant", "by", "key").order_by("-at", "-id")
    # For an EXISTS, PostgreSQL would read the whole outbox once rather than look up a page's rows.
    refused = Coalesce(mail.filter(refused=True).values("refused")[:1], False)
    rows = rows.annotate(is_queued=Exists(mail.filter(sent_at=None)), is_refused=refused)
    return rows if user.is_staff else rows.filter(participant=user.participant_id)
