"""Files, received and issued, against the digests taken when they were stored."""

import hashlib
import zlib
from collections.abc import Iterator, Sequence

from django.db.models import CharField, Exists, F, Func, IntegerField, OuterRef, Q, QuerySet

from accounts.models import Attachment
from bidding.rules.bulletins import OFFERED_DAYS
from core import clock
from core.hours import DAY
from core.loading import TABLES
from core.models import LargeFile, Seal, StoredFile, Upload
from core.models.files import Chunk
from nss.models import FlowBack
from operations.audit.check import Check, Finding

ALTERED = "Its content is not what was stored."


def _unsealed_files() -> QuerySet[StoredFile]:
    """A fax's scan or a file of bids is neither named nor counted while its bids may be sealed (ruling E4)."""
    now = clock.now()
    scans = Attachment.objects.filter(file=OuterRef("pk"), sealed_until__gte=now)
    tables = [name for name, table in TABLES.items() if table.sealed]
    bids = Upload.objects.filter(file=OuterRef("pk"), table__in=tables, uploaded_at__gte=now - OFFERED_DAYS * DAY)
    return StoredFile.objects.filter(~Exists(scans), ~Exists(bids))


def _files(keys: Sequence[int]) -> Iterator[Finding]:
    """PostgreSQL does the hashing, so no content travels."""
    files = StoredFile.objects.filter(pk__in=keys).annotate(
        hashed=Func(F("content"), template="encode(sha256(%(expressions)s), 'hex')", output_field=CharField()),
        length=Func(F("content"), function="octet_length", output_field=IntegerField()),
    )
    for pk, name in files.exclude(sha256=F("hashed"), size_bytes=F("length")).order_by("pk").values_list("pk", "name"):
        yield Finding(f"File {name}", ALTERED, pk)


def _numbered_seals() -> QuerySet[Seal]:
    return Seal.objects.exclude(number="")


def _seals(keys: Sequence[int]) -> Iterator[Finding]:
    """This catches a PDF that was changed together with its own digest, or removed."""
    stored = StoredFile.objects.filter(sha256=OuterRef("sha256"))
    for seal in Seal.objects.filter(~Exists(stored), pk__in=keys).order_by("pk"):
        yield Finding(str(seal), "No stored PDF is the one that its verification code stands for.", seal.pk)


def _large_files(keys: Sequence[int]) -> Iterator[Finding]:
    for file in LargeFile.objects.filter(pk__in=keys):
        hashed = hashlib.sha256()
        try:
            for piece in file.read():
                hashed.update(piece)
        except (Chunk.DoesNotExist, zlib.error):
            pass
        # A flow-back's files can be erased on purpose, perhaps at this moment.
        kept = FlowBack.objects.filter(Q(refunds=file) | Q(consumption=file), refunds__isnull=False, erased_at=None)
        if hashed.hexdigest() != file.sha256 and (file.chunks.exists() or kept.exists()):
            yield Finding(f"File {file.name}", ALTERED, file.pk)


FILES = Check("files", "Stored PDFs and files", _files, _unsealed_files, batch=200)
SEALS = Check("codes", "PDFs against their verification codes", _seals, _numbered_seals, batch=2000)
LARGE_FILES = Check("large-files", "Flow-back files", _large_files, LargeFile.objects.all)
