"""A utility's flow-back as a job: take its files in, work the refunds out, and certify the totals (NSS Rules 5.2.2)."""

import json
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import IO, Any, cast

from django.core.files.uploadedfile import UploadedFile
from django.db import connections, transaction

from accounts.models import Participant, User
from accounts.notices import letterhead, notify
from core import agenda, workflow
from core.areas import Market
from core.errors import RefusedError
from core.fields import as_json
from core.hours import Period, local_date
from core.locks import lock
from core.models import LargeFile, Operator, StoredFile
from core.numbering import next_number
from core.pdf import render_pdf
from ledger.services import lock_accounts
from nss.models.flowbacks import FlowBack
from nss.models.obligations import Obligation
from nss.rules.returning import next_period
from nss.selectors.obligations import Standing, standing_of
from nss.services.refund_file import FaultyFiles, Month, Progress, write_refunds
from nss.services.returns import check_debtor, locked_standing
from nss.tables.consumption import LIMITS_IN_WORDS, MOST_BYTES, MOST_FILES, ConsumptionFile

State = FlowBack.State
PROGRESS_SECONDS = 0.5
MOST_MONTHS_IN_ONE_TABLE = 24


class FlowBackFailed(Exception):
    """Stands for an error whose own message might quote a customer's row, since staff see a failed job's error."""


@transaction.atomic
def start_flow_back(
    utility: Participant,
    *,
    amount: Decimal,
    received_date: date,
    uploads: Sequence[UploadedFile],
    by: User,
    now: datetime,
) -> FlowBack:
    """Queue the flow-back of an amount that the operator has not recorded."""
    if not utility.is_utility or not by.acts_for(utility.pk):
        raise RefusedError("Only those who act for a distribution utility can start a flow-back.")
    if amount <= 0:
        raise RefusedError("Enter an amount above zero.")
    return _queue(utility, uploads, amount=amount, first_instalment=str(next_period(received_date)), by=by, now=now)


@transaction.atomic
def start_for_obligation(
    obligation: Obligation, *, uploads: Sequence[UploadedFile], by: User, now: datetime
) -> FlowBack:
    """Queue the flow-back of a refund or, once all of that is returned, of the interest on it."""
    check_debtor(obligation, by)
    standing = standing_of(obligation, today=local_date(now))
    if not obligation.debtor or not (amount := amount_to_share(standing)):
        raise RefusedError("There is nothing to share out here: a flow-back stands once returning has begun.")
    is_interest = not standing.outstanding
    first = next_period(standing.today) if is_interest else Period.of(obligation.due_date)
    terms = {"obligation": obligation, "amount": amount, "is_interest": is_interest, "first_instalment": str(first)}
    queued = _queue(obligation.debtor, uploads, by=by, now=now, **terms)
    # Only now, so that storing large files does not hold the market's lock.
    if amount_to_share(locked_standing(obligation, now=now)) != amount:
        raise RefusedError("A return was confirmed while the files came in. See where things stand now.")
    return queued


def amount_to_share(standing: Standing) -> Decimal | None:
    if standing.obligation.kind != Obligation.Kind.REFUND:
        return None
    if standing.outstanding:
        return None if standing.returns else standing.obligation.amount
    return standing.interest_outstanding or None


def _queue(utility: Participant, uploads: Sequence[UploadedFile], *, by: User, now: datetime, **terms: Any) -> FlowBack:
    if not 1 <= len(uploads) <= MOST_FILES or sum(file.size or 0 for file in uploads) > MOST_BYTES:
        raise RefusedError(f"Choose the files of one flow-back. {LIMITS_IN_WORDS}")
    lock(f"flow-back:{utility.pk}")
    if FlowBack.objects.filter(participant=utility, state=State.QUEUED).exists():
        raise RefusedError("Another flow-back of yours is being worked out. Wait for it, or cancel it.")
    queued = FlowBack.objects.create(participant=utility, sent_by=by, sent_at=now, **terms)
    queued.consumption.set(
        [LargeFile.objects.store(name=file.name or "", stream=cast(IO[bytes], file)) for file in uploads]
    )
    agenda.wake()
    return queued


def work_out(flow_back: FlowBack, *, now: datetime) -> None:
    """The job. It runs inside its duty's transaction, so a crash leaves the flow-back queued."""
    try:
        with tempfile.TemporaryDirectory(prefix="tuos-flowback-") as folder, _progress_of(flow_back) as progress:
            _work_in(Path(folder), flow_back, progress, now=now)
    except Exception as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else type(error).__name__
        raise FlowBackFailed(cause).with_traceback(error.__traceback__) from None


def _work_in(folder: Path, flow_back: FlowBack, progress: Progress, *, now: datetime) -> None:
    files = []
    for stored in flow_back.consumption.order_by("id"):
        progress("Fetching the files", 0, 0)
        files.append(ConsumptionFile(stored.name, folder / str(stored.pk)))
        with files[-1].path.open("wb") as stream:
            stream.writelines(stored.read())
    periods = [str(each) for each in flow_back.obligation.periods] if flow_back.obligation else []
    with (folder / "refunds").open("w+b") as out:
        try:
            months = write_refunds(
                files, amount=flow_back.amount, out=out, periods=periods, progress=progress, folder=folder
            )
        except FaultyFiles as error:
            if _is_still_queued(flow_back):
                _refuse(flow_back, error, now=now)
            return
        progress("Storing the refund file", 0, 0)
        out.seek(0)
        refunds = LargeFile.objects.store(name=f"refunds-{months[0].period}-to-{months[-1].period}.csv", stream=out)
    if _is_still_queued(flow_back):
        _certify(flow_back, months, refunds, now=now)
    else:
        refunds.erase()


@contextmanager
def _progress_of(flow_back: FlowBack) -> Iterator[Progress]:
    """Progress goes over a second connection, since the job shows nothing until it commits."""
    side = connections.create_connection("default")
    shown = ("", 0.0)

    def progress(step: str, done: int, total: int) -> None:
        nonlocal shown
        if step != shown[0] or time.monotonic() - shown[1] >= PROGRESS_SECONDS:
            shown = step, time.monotonic()
            with side.cursor() as cursor:
                figures = json.dumps({"step": step, "done": done, "total": total})
                cursor.execute("UPDATE nss_flowback SET progress = %s WHERE id = %s", [figures, flow_back.pk])

    try:
        yield progress
    finally:
        side.close()


def _is_still_queued(flow_back: FlowBack) -> bool:
    flow_back.refresh_from_db(from_queryset=FlowBack.objects.select_for_update(of=["self"]))
    return flow_back.state == State.QUEUED


def _refuse(flow_back: FlowBack, error: FaultyFiles, *, now: datetime) -> None:
    flow_back.state = State.FAULTY
    flow_back.faults = [{"file": bad.name, **vars(fault)} for bad in error.files for fault in bad.faults]
    flow_back.save(update_fields=["state", "faults"])
    for file in flow_back.consumption.all():
        file.erase()
    _announce(flow_back, "could not be worked out", "Mend the faults listed in the portal and send it again.", now)


def _certify(flow_back: FlowBack, months: Sequence[Month], refunds: LargeFile, *, now: datetime) -> None:
    first = Period.parse(flow_back.first_instalment)
    flow_back.months = as_json(
        [
            month._asdict()
            | {
                "label": f"{Period.parse(month.period).last_date:%b %Y}",
                "instalment": f"{first.shift(0 if flow_back.is_interest else place).last_date:%b %Y}",
            }
            for place, month in enumerate(months)
        ]
    )
    flow_back.state, flow_back.refunds = State.DONE, refunds
    flow_back.number = next_number(f"{Market.WESM}-FB", now=now)
    half = len(months) if len(months) <= MOST_MONTHS_IN_ONE_TABLE else (len(months) + 1) // 2
    context = {
        "title": "Flow-back certificate",
        "number": flow_back.number,
        "flow_back": flow_back,
        "tables": [rows for rows in (flow_back.months[:half], flow_back.months[half:]) if rows],
        "issued_at": now,
        **totals_of(flow_back),
        **letterhead(flow_back.participant, Operator.current()),
    }
    content = render_pdf("nss/flowback/certificate.html", context)
    flow_back.certificate = StoredFile.objects.store(name=f"{flow_back.number}.pdf", content=content)
    flow_back.save(update_fields=["state", "months", "number", "refunds", "certificate"])
    if obligation := flow_back.obligation:
        lock_accounts(Market.WESM)
        if not flow_back.is_interest:
            earlier = obligation.flow_backs.filter(state=State.DONE, is_interest=False).exclude(pk=flow_back.pk)
            earlier.update(state=State.REPLACED)
            obligation.instalments = as_json([month.amount for month in months])
            obligation.save(update_fields=["instalments"])
        workflow.record(obligation, f"{flow_back} certified as {flow_back.number}", by=flow_back.sent_by, now=now)
    _announce(flow_back, "is ready", "Download the refund file and its certificate in the portal.", now)


def totals_of(flow_back: FlowBack) -> dict[str, Any]:
    months = flow_back.months
    return {
        "total_rows": sum(month["customers"] for month in months),
        "total_kwh": sum(Decimal(month["kwh"]) for month in months),
        "total_amount": sum(Decimal(month["amount"]) for month in months),
    }


def _announce(flow_back: FlowBack, outcome: str, body: str, now: datetime) -> None:
    """Staff read notices, so this names no file and quotes no fault."""
    subject, link = f"{flow_back} {outcome}", flow_back.get_absolute_url()
    notify(flow_back.participant, market=Market.WESM, kind="flow_back", subject=subject, body=body, link=link, now=now)


@transaction.atomic
def erase(flow_back: FlowBack, *, by: User, now: datetime) -> None:
    """Remove the customers' rows for good, and cancel the job if it is not done. The totals and certificate stay."""
    if not by.acts_for(flow_back.participant_id):
        raise RefusedError("Your role does not allow this step.")
    if _is_still_queued(flow_back):
        flow_back.state = State.CANCELLED
    for file in filter(None, [*flow_back.consumption.all(), flow_back.refunds]):
        file.erase()
    flow_back.faults, flow_back.erased_at = [], flow_back.erased_at or now
    flow_back.save(update_fields=["state", "faults", "erased_at"])
