"""Taking in a meter's own export, and saving the way it is read."""

from dataclasses import asdict
from datetime import datetime

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from accounts.models import User
from core import agenda
from core.areas import Area, require_area
from core.errors import RefusedError
from core.loading import TABLES
from core.loading.services import keep
from core.models import Upload
from core.sheets import BadFile
from core.uploads import RefusedFileError
from metering.models import SavedMapping
from metering.tables.exports import Terms, find_export


@transaction.atomic
def receive_export(*, file: UploadedFile, by: User, now: datetime) -> Upload:
    """Keep a file until an officer has said what its columns are."""
    require_area(by, Area.METERING)
    name, content = file.name or "", file.read()
    try:
        find_export(content, name)
    except BadFile as error:
        raise RefusedFileError.of(error, outcome=f"{name} cannot be read.") from error
    upload = keep(table=TABLES["readings"], name=name, content=content, by=by, now=now)
    upload.state = Upload.State.MAPPING
    upload.save(update_fields=["state"])
    return upload


@transaction.atomic
def load_export(upload: Upload, terms: Terms, *, save_as: str = "", by: User, now: datetime) -> None:
    """Queue the file to be read by these terms. A mapping of the same name is replaced."""
    _close(upload, Upload.State.QUEUED, by=by)
    upload.mapping, upload.date_order = asdict(terms), terms.date_order
    upload.save(update_fields=["mapping", "date_order"])
    if save_as:
        saved = {"name": save_as, "terms": upload.mapping, "saved_by": by, "saved_at": now}
        SavedMapping.objects.update_or_create(name__iexact=save_as, defaults=saved)
    agenda.wake()


@transaction.atomic
def discard_export(upload: Upload, *, by: User) -> None:
    _close(upload, Upload.State.DISCARDED, by=by)


def _close(upload: Upload, state: str, *, by: User) -> None:
    require_area(by, Area.METERING)
    if not Upload.objects.filter(pk=upload.pk, state=Upload.State.MAPPING).update(state=state):
        raise RefusedError("This file has been dealt with already.")
    upload.state = state


def forget_mapping(name: str, *, by: User) -> None:
    require_area(by, Area.METERING)
    SavedMapping.objects.filter(name=name).delete()
