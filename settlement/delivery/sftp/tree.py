"""All that a key can see and do: three folders, served from the database. No path reaches a real file."""

from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models.functions import Length
from django.utils.text import get_valid_filename

from accounts.models import Participant
from core import trail
from core.areas import Market
from core.errors import RefusedError
from core.hours import MANILA
from settlement.delivery.models import Activity, Package, PublicKey
from settlement.delivery.selectors import active_keys, package_name, passphrases, statements
from settlement.delivery.services.sending import package_of
from settlement.imem.models import Submission
from settlement.imem.receipts import receipt_text
from settlement.imem.services.declarations import submit_declaration
from settlement.models import Document

DECLARATIONS, RECEIPTS, STATEMENTS = "declarations", "receipts", "statements"
MOST_UPLOAD_MB = 20


class Listed(NamedTuple):
    name: str
    size_bytes: int
    modified_at: datetime


class Served(NamedTuple):
    name: str
    content: bytes
    modified_at: datetime
    document_id: int | None = None


def may_declare(participant: Participant) -> bool:
    """The declarer is the generator, or its portfolio if it has one (ruling I2)."""
    kinds = (Participant.Kind.GENERATOR, Participant.Kind.PORTFOLIO)
    return Market.IMEM in participant.markets and participant.kind in kinds and participant.portfolio_id is None


def find_key(*, username: str, fingerprint: str) -> int | None:
    """The user name is the participant's code, in any case."""
    key = active_keys().filter(participant__code__iexact=username.replace("\0", " "), fingerprint=fingerprint).first()
    return key.pk if key else None


def _key(key_id: int) -> PublicKey:
    """Every request reads the key again, so that revoking it ends what an open session can do."""
    key = active_keys().select_related("participant").filter(pk=key_id).first()
    if key is None:
        raise RefusedError("This key has been revoked.")
    return key


def folders(key_id: int) -> list[str]:
    return [DECLARATIONS, RECEIPTS, STATEMENTS] if may_declare(_key(key_id).participant) else [STATEMENTS]


def _statements(key: PublicKey) -> dict[str, Document]:
    rows = statements().filter(participant=key.participant, participant__passphrase__in=passphrases())
    return {package_name(each): each for each in rows.defer("hourly").order_by("id")}


def _receipt_name(submission: Submission) -> str:
    stem = get_valid_filename(f"-{submission.name.rpartition('.')[0] or submission.name}")[:60]
    return f"{submission.received_at.astimezone(MANILA):%Y%m%d-%H%M%S}{stem}-{submission.token.hex[:8]}.txt"


def _receipts(key: PublicKey) -> dict[str, Submission]:
    rows = Submission.objects.filter(declarer=key.participant).defer("findings").order_by("id")
    return {_receipt_name(each): each for each in rows}


def listing(key_id: int, folder: str) -> list[Listed]:
    key = _key(key_id)
    if folder == STATEMENTS:
        made = Package.objects.filter(document__participant=key.participant)
        sizes = dict(made.values_list("document", Length("content")))
        return [
            Listed(name, sizes.get(each.pk) or len(package_of(each)), each.issued_at)
            for name, each in _statements(key).items()
        ]
    receipts = _receipts(key) if folder == RECEIPTS else {}
    return [Listed(name, len(receipt_text(each).encode()), each.recorded_at) for name, each in receipts.items()]


def serve(key_id: int, folder: str, name: str) -> Served | None:
    key = _key(key_id)
    if folder == STATEMENTS and (statement := _statements(key).get(name)):
        return Served(name, package_of(statement), statement.issued_at, statement.pk)
    if folder == RECEIPTS and (submission := _receipts(key).get(name)):
        return Served(name, receipt_text(submission).encode(), submission.recorded_at)
    return None


@transaction.atomic
def declare(key_id: int, *, name: str, content: bytes, now: datetime) -> None:
    sender_id = _key(key_id).participant_id
    submission = submit_declaration(
        content=content, name=name, channel=Submission.Channel.SFTP, sender_id=sender_id, by=None, now=now
    )
    note(key_id, Activity.Kind.DECLARED, name=name, detail=f"Its receipt is {_receipt_name(submission)}", now=now)


def note(key_id: int, kind: Activity.Kind, *, now: datetime, **fields: object) -> None:
    key = PublicKey.objects.get(pk=key_id)
    logged = Activity.objects.create(participant_id=key.participant_id, key=key, kind=kind, at=now, **fields)
    way = trail.Kind.DOWNLOAD if kind == Activity.Kind.FETCHED else trail.Kind.UPLOAD
    trail.note(way, logged.name, kind.label, by=None, now=now, detail=f"Key: {key}", participant_id=key.participant_id)
