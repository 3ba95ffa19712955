"""Declarations that people hand in: from the portal, by email, or by the operator's order."""

from datetime import datetime

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse

from accounts.models import User
from core import approval, workflow
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.hours import Period, at, format_moment
from core.models import Approval, StoredFile
from core.money import ZERO, format_quantity
from core.sheets import Fault
from core.uploads import RefusedFileError
from metering.models import Cause
from settlement.imem.declaration_file import check_file
from settlement.imem.models import Submission
from settlement.imem.receipts import finding_lines
from settlement.imem.selectors.declarers import standing_of
from settlement.imem.services.declarations import submit_declaration
from settlement.runs.models import MarketPeriod
from settlement.runs.selectors import is_settled

ORDER = "declaration_order"
MOST_ERRORS_QUOTED = 5


def submit_in_portal(
    market_period: MarketPeriod, *, declarer_id: int, file: UploadedFile, by: User, now: datetime
) -> Submission:
    if not by.acts_for(declarer_id):
        raise RefusedError("Your role can look, but not act for your company.")
    if not market_period.published_at and not standing_of(declarer_id, market_period.period).fates:
        raise RefusedError("The quantities are not published yet. Declare once they are.")
    return submit_declaration(
        content=file.read(),
        name=file.name or "",
        channel=Submission.Channel.PORTAL,
        sender_id=declarer_id,
        period=market_period.period,
        by=by,
        now=now,
    )


def enter_emailed(
    market_period: MarketPeriod, *, declarer_id: int, file: UploadedFile, received_at: datetime, by: User, now: datetime
) -> Submission:
    """Enter a file with the time of its email (BSM 3.2.3.3). Any error notice, and its 24 hours, date from now."""
    require_area(by, Area.BILLING)
    period = market_period.period
    if is_settled(Market.IMEM, period):
        raise RefusedError("The final statements are issued. Only an ordered replacement can change them now.")
    if received_at < at(period.last_date, 24):
        raise RefusedError(f"{format_moment(received_at)} is before the end of {period.label}. Check the date.")
    return submit_declaration(
        content=file.read(),
        name=file.name or "",
        channel=Submission.Channel.EMAIL,
        sender_id=declarer_id,
        period=period,
        received_at=received_at,
        by=by,
        now=now,
    )


@transaction.atomic
def prepare_order(
    market_period: MarketPeriod, *, declarer_id: int, file: UploadedFile, cause: str, note: str, by: User, now: datetime
) -> Approval:
    """Ask a second officer to replace a declarer's contract quantities, whatever the deadlines (ruling I7)."""
    require_area(by, Area.BILLING)
    period, content, name = market_period.period, file.read(), file.name or ""
    checked = check_file(content, name=name, now=now, usual_period=period, sender_id=declarer_id)
    if errors := [each for each in checked.findings if not each.is_warning]:
        quoted = " ".join(finding_lines(errors[:MOST_ERRORS_QUOTED]))
        faults = [Fault(each.row, "", each.text) for each in errors]
        raise RefusedFileError(f"An ordered file must have no error, and {name} has {len(errors):,}. {quoted}", faults)
    if checked.period != period:
        raise RefusedError(f"The trading dates of {name} are not in {period.label}.")
    reason = f"{Cause(cause).label}: {note}"
    stored = StoredFile.objects.store(name=name, content=content)
    return approval.request_approval(
        kind=ORDER,
        area=Area.BILLING,
        title=f"Replace the declaration of {checked.declarer} for {period.label}",
        facts=[
            ("Reason", reason),
            ("File", f"{name}: {len(checked.contracts):,} rows, {len(checked.findings):,} warnings"),
            ("Generators, MWh", format_quantity(sum((each.generator_mwh for each in checked.contracts), ZERO))),
            ("Customers, MWh", format_quantity(sum((each.customer_mwh for each in checked.contracts), ZERO))),
        ],
        link=reverse("admin:imem_declarations", args=[market_period.pk]),
        payload={"period": str(period), "declarer": declarer_id, "file": stored.pk, "reason": reason},
        by=by,
        now=now,
    )


def apply_order(approved: Approval, now: datetime) -> None:
    file = StoredFile.objects.get(pk=approved.payload["file"])
    submission = submit_declaration(
        content=bytes(file.content),
        name=file.name,
        channel=Submission.Channel.ORDER,
        sender_id=approved.payload["declarer"],
        period=Period.parse(approved.payload["period"]),
        by=approved.prepared_by,
        now=now,
    )
    workflow.record(submission, "Replacement ordered", by=approved.decided_by, now=now, note=approved.payload["reason"])
