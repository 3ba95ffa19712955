"""Taking a file in: keep it as received, check it, and load it whole or not at all."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Any, cast

from django.db import connections, transaction
from django.urls import reverse

from core import agenda, approval
from core.areas import require_area
from core.errors import RefusedError
from core.loading.context import Arrival, Loading, Report
from core.loading.registry import TABLES, Table
from core.locks import lock
from core.models import StoredFile, Upload
from core.sheets import BadFile, Fault, read_sheet

if TYPE_CHECKING:
    from accounts.models import User

State = Upload.State


def keep(*, table: Table, name: str, content: bytes, by: "User | None", now: datetime, date_order: str = "") -> Upload:
    """Store a file as received, without loading it."""
    file = StoredFile.objects.store(name=name, content=content)
    return Upload.objects.create(
        table=table.name,
        name=file.name,
        sha256=file.sha256,
        file=file,
        date_order=date_order,
        state=State.PREVIEWED,
        uploaded_by=by,
        uploaded_at=now,
    )


@transaction.atomic
def receive(*, table: Table, name: str, content: bytes, by: "User", now: datetime, date_order: str = "") -> Upload:
    """Take an officer's file. Interval data is queued for a job; anything else is tried out and shown as a preview."""
    require_area(by, table.area)
    upload = keep(table=table, name=name, content=content, by=by, now=now, date_order=date_order)
    if table.bulk:
        upload.state = State.QUEUED
        upload.save(update_fields=["state"])
        agenda.wake()
    else:
        load(upload, now=now, preview=True)
    return upload


@transaction.atomic
def confirm(upload: Upload, *, by: "User", now: datetime) -> None:
    """Load a previewed file, or pass it to a second officer if its table needs one."""
    table = _open_preview(upload, by)
    if not table.two_officers:
        load(upload, now=now)
        return
    upload.state = State.WAITING
    upload.save(update_fields=["state"])
    approval.request_approval(
        kind="upload",
        area=table.area,
        title=f"{table.title} from {upload.name}",
        facts=[(label.capitalize(), f"{upload.report[label]:,}") for label in ("added", "changed", "unchanged")],
        link=reverse("admin:upload", args=[upload.pk]),
        payload={"upload": upload.pk},
        by=by,
        now=now,
    )


@transaction.atomic
def discard(upload: Upload, *, by: "User", now: datetime) -> None:
    _open_preview(upload, by)
    upload.state = State.DISCARDED
    upload.save(update_fields=["state"])


def _open_preview(upload: Upload, by: "User") -> Table:
    upload.refresh_from_db(from_queryset=Upload.objects.select_for_update())
    if upload.state != State.PREVIEWED:
        raise RefusedError(f"This file is no longer a preview: {upload.get_state_display().lower()}.")
    if upload.uploaded_by_id != by.pk:
        raise RefusedError("Only the officer who uploaded a file can confirm or discard it.")
    return TABLES[upload.table]


@transaction.atomic
def load(
    upload: Upload,
    *,
    now: datetime,
    preview: bool = False,
    schedule: Callable[[datetime, Arrival], None] | None = None,
    progress: Callable[[int], None] | None = None,
    enclosures: Mapping[str, bytes] | None = None,
) -> Report:
    """Run the table's loader and record the result on the upload. A preview is a real load that is then undone."""
    table = TABLES[upload.table]
    report = Report()
    lock(f"table:{table.name}")
    if table.bulk and Upload.objects.filter(table=table.name, sha256=upload.sha256, state=State.LOADED).exists():
        upload.state = State.REPEATED
        upload.save(update_fields=["state"])
        return report
    try:
        with transaction.atomic():
            content = bytes(upload.file.content)
            sheet = read_sheet(
                table.unpack(content, upload.name) if table.unpack else content,
                name=upload.name,
                layouts=table.layouts,
                date_order=cast(Any, upload.date_order or None),
            )
            loading = Loading(sheet, upload, upload.uploaded_by, now, schedule, progress, report, enclosures or {})
            table.load(loading)
            sheet.check()
            transaction.set_rollback(preview)
    except BadFile as error:
        upload.state, upload.faults = State.FAULTY, [asdict(fault) for fault in error.faults]
    else:
        if sheet.ignored and not table.file_pattern:
            report.warn(f"These columns are not part of the table and were left out: {', '.join(sheet.ignored)}.")
        upload.state = State.PREVIEWED if preview else State.LOADED
        if not table.sealed:
            upload.rows_read, upload.report = loading.rows_read, asdict(report)
        agenda.wake(retry_held=not preview)
    upload.save(update_fields=["state", "faults", "rows_read", "report"])
    return report


def load_in_job(upload: Upload, *, now: datetime) -> None:
    """Load a queued file. Progress goes over a second connection, since the load shows nothing until it commits."""
    side = connections.create_connection("default")

    def progress(rows_read: int) -> None:
        with side.cursor() as cursor:
            cursor.execute("UPDATE core_upload SET rows_read = %s WHERE id = %s", [rows_read, upload.pk])

    try:
        load(upload, now=now, progress=progress)
    finally:
        side.close()


def faults_of(upload: Upload) -> list[Fault]:
    return [Fault(**fault) for fault in upload.faults]
