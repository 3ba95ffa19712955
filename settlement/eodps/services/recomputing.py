"""An officer has bills recomputed, or leaves one as it was billed (IRR 11b, 14c)."""

from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import User
from core import workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import format_day, local_date
from core.models import Approval
from metering.models import Inspection
from settlement.eodps.metered.bills import bills_covering, uncorrected_bills
from settlement.eodps.services.daily import lock_billing
from settlement.eodps.services.rechecks import LEFT_AS_BILLED, recheck
from settlement.models import Document
from settlement.services.memos import Ground


def recompute(bill: Document, *, ground: str, reason: str, by: User, now: datetime) -> Approval | None:
    """Return the memo that now waits for a second officer, or None if today's inputs give the same bill."""
    require_area(by, Area.BILLING)
    return recheck(bill, ground=ground, reason=reason, by=by, now=now)


@transaction.atomic
def leave_as_billed(bill: Document, *, note: str, by: User, now: datetime) -> None:
    require_area(by, Area.BILLING)
    lock_billing()
    if not uncorrected_bills().filter(pk=bill.pk).exists():
        raise RefusedError("No correction of this bill is open.")
    workflow.record(bill, LEFT_AS_BILLED, by=by, now=now, note=note)


def bills_since_fault(inspection: Inspection, *, now: datetime) -> QuerySet[Document]:
    """A meter may go on misreading after its fault is found, so the bills run up to today."""
    return bills_covering(inspection.participant_id, inspection.fault_from_date or inspection.day, local_date(now))


@transaction.atomic
def recompute_for_fault(inspection: Inspection, *, by: User, now: datetime) -> list[Approval]:
    """Recompute every bill that a meter fault may have touched, and return the memos that this prepared."""
    require_area(by, Area.BILLING)
    inspection.refresh_from_db(from_queryset=Inspection.objects.select_for_update())
    if inspection.state != Inspection.State.METER_FAULT:
        raise RefusedError("This inspection has no open meter fault.")
    lock_billing()
    reason = f"A meter fault was found at the inspection of {format_day(inspection.day)}."
    bills = list(bills_since_fault(inspection, now=now))
    memos = [
        memo for bill in bills if (memo := recheck(bill, ground=Ground.METER_FAULT, reason=reason, by=by, now=now))
    ]
    note = f"Bills recomputed: {len(bills)}. Memos prepared: {len(memos)}."
    workflow.record(inspection, "Bills recomputed", by=by, now=now, note=note)
    return memos
