"""Taking a file in: keep it as received, check it, and load it whole or not at all."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING, Any, cast

from django.db import connections, transaction
from django.urls import reverse

from core import agenda, approval
from core.areas import require_area
from core.errors import RefusedError
from core.loading.context import Arrival, Loading, OnStep, Report
from core.loading.registry import MAPPERS, TABLES, Table
from core.locks import lock
from core.models import StoredFile, Upload
from core.sheets import BadFile, Fault, Sheet, read_sheet
from core.sheets.conventions import DOUBTFUL_DATE
from core.sheets.headers import LACKS_HEADINGS

if TYPE_CHECKING:
    from accounts.models import User

State = Upload.State


def keep(
    *,
    table: Table,
    name: str,
    content: bytes,
    by: "User | None",
    now: datetime,
    date_order: str = "",
    mapping: Mapping[str, Any] | None = None,
) -> Upload:
    """Store a file as received, without loading it."""
    file = StoredFile.objects.store(name=name, content=content)
    return Upload.objects.create(
        table=table.name,
        name=file.name,
        sha256=file.sha256,
        file=file,
        date_order=date_order,
        mapping=dict(mapping or {}),
        state=State.PREVIEWED,
        uploaded_by=by,
        uploaded_at=now,
    )


@transaction.atomic
def receive(*, table: Table, name: str, content: bytes, by: "User", now: datetime, date_order: str = "") -> Upload:
    """Take an officer's file. Interval data is queued for a job; anything else is tried out and shown as a preview."""
    require_area(by, table.area)
    upload = keep(table=table, name=name, content=content, by=by, now=now, date_order=date_order)
    _start(upload, now=now)
    return upload


def _start(upload: Upload, *, now: datetime) -> None:
    if TABLES[upload.table].bulk:
        upload.state = State.QUEUED
        upload.save(update_fields=["state"])
        agenda.wake()
    else:
        load(upload, now=now, preview=True)


def doubtful_date(upload: Upload) -> str:
    """Return a date that held the file up because nothing says whether its day or its month comes first."""
    causes = (fault.cause for fault in faults_of(upload) if DOUBTFUL_DATE in fault.cause)
    return next(causes, "").partition(DOUBTFUL_DATE)[0].strip("' ")


def may_be_mapped(upload: Upload) -> bool:
    """Say whether a file failed for its headings, in a table that can map other ones."""
    lacks_headings = any(LACKS_HEADINGS.match(fault.cause) for fault in faults_of(upload))
    return lacks_headings and upload.table in MAPPERS and not upload.mapping


@transaction.atomic
def read_again(upload: Upload, *, by: "User", now: datetime, date_order: str = "", to_map: bool = False) -> Upload:
    """Take a faulty file anew without its being sent again: with the order of its dates, or to have it mapped."""
    require_area(by, TABLES[upload.table].area)
    if upload.state != State.FAULTY:
        raise RefusedError("Only a faulty file can be read again.")
    again = Upload.objects.create(
        table=upload.table,
        name=upload.name,
        sha256=upload.sha256,
        file_id=upload.file_id,
        date_order=date_order,
        mapping={**upload.mapping, "date_order": date_order} if upload.mapping else {},
        state=State.MAPPING if to_map else State.PREVIEWED,
        uploaded_by=by,
        uploaded_at=now,
    )
    if not to_map:
        _start(again, now=now)
    return again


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
    on_step: OnStep | None = None,
) -> Report:
    """Run the table's loader and record the result on the upload. A preview is a real load that is then undone."""
    table = TABLES[upload.table]
    report = Report()
    lock(f"table:{table.name}")
    earlier = Upload.objects.filter(table=table.name, sha256=upload.sha256, state=State.LOADED)
    if table.bulk and earlier.values_list("mapping", flat=True).last() == upload.mapping:
        upload.state = State.REPEATED
        upload.save(update_fields=["state", "report"])
        return report
    try:
        with transaction.atomic():
            sheet = _open(table, upload)
            loading = Loading(
                sheet, upload, upload.uploaded_by, now, schedule, progress, report, enclosures or {}, on_step
            )
            (MAPPERS[table.name].load if upload.mapping else table.load)(loading)
            sheet.check()
            loading.show("Finishing")  # PostgreSQL checks each row's references as it commits
            transaction.set_rollback(preview)
    except BadFile as error:
        upload.state, upload.faults = State.FAULTY, [asdict(fault) for fault in error.faults]
    else:
        if sheet.ignored and not table.file_pattern and not upload.mapping:
            report.warn(f"These columns are not part of the table and were left out: {', '.join(sheet.ignored)}.")
        upload.state = State.PREVIEWED if preview else State.LOADED
        if not table.sealed:
            upload.rows_read, upload.report = loading.rows_read, asdict(report)
        agenda.wake(retry_held=not preview)
    upload.save(update_fields=["state", "faults", "rows_read", "report"])
    return report


def _open(table: Table, upload: Upload) -> Sheet:
    content = (
        bytes(upload.file.content) if Upload.file.is_cached(upload) else StoredFile.objects.content_of(upload.file_id)
    )
    if upload.mapping:
        return MAPPERS[table.name].open(content, upload.name, upload.mapping)
    return read_sheet(
        table.unpack(content, upload.name) if table.unpack else content,
        name=upload.name,
        layouts=table.layouts,
        date_order=cast(Any, upload.date_order or None),
        limits=table.limits,
    )


def load_in_job(upload: Upload, *, now: datetime) -> None:
    """Load a queued file. Progress goes over a second connection, since the load shows nothing until it commits.

    Until there is a report, its place holds the step.
    """
    side = connections.create_connection("default")

    def progress(rows_read: int) -> None:
        with side.cursor() as cursor:
            cursor.execute("UPDATE core_upload SET rows_read = %s WHERE id = %s", [rows_read, upload.pk])

    def on_step(step: str, done: int, total: int) -> None:
        with side.cursor() as cursor:
            figures = json.dumps({"step": step, "done": done, "total": total})
            cursor.execute("UPDATE core_upload SET report = %s WHERE id = %s", [figures, upload.pk])

    upload.report = {}
    try:
        load(upload, now=now, progress=progress, on_step=on_step)
    finally:
        side.close()


def faults_of(upload: Upload) -> list[Fault]:
    return [Fault(**fault) for fault in upload.faults]
