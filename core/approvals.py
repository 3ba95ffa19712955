"""What happens when a second officer approves a changed setting or an imported file."""

from datetime import date, datetime

from core import approval, dated
from core.errors import RefusedError
from core.loading.services import faults_of, load
from core.models import Approval, Upload


def _apply_setting(approved: Approval, now: datetime) -> None:
    change = approved.payload
    dated.set_value(name=change["name"], from_date=date.fromisoformat(change["from"]), value=change["value"], now=now)


def _apply_upload(approved: Approval, now: datetime) -> None:
    upload = Upload.objects.get(pk=approved.payload["upload"])
    load(upload, now=now)
    if upload.state == Upload.State.FAULTY:
        raise RefusedError(f"The file no longer fits what is on record, so reject it. {faults_of(upload)[0]}")


def _drop_upload(rejected: Approval, now: datetime) -> None:
    Upload.objects.filter(pk=rejected.payload["upload"]).update(state=Upload.State.DISCARDED)


approval.register(approval.Kind("setting", _apply_setting))
approval.register(approval.Kind("upload", _apply_upload, _drop_upload))
