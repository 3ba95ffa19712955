"""The annual review of Average Exposure, and the top-ups that follow from it (BSM 7.2.4)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import User
from core.approval import request_approval
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.fields import as_json
from core.hours import Period, at, format_day, local_date
from core.locks import lock
from core.models import Approval
from core.money import ZERO, format_peso
from ledger.services import lock_accounts
from prudential.models.calls import Call
from prudential.models.security import AnnualReview, AverageExposure, ReviewLine
from prudential.rules.requirements import ASSUMPTION, TOP_UP_BUSINESS_DAYS, earliest_change_date
from prudential.selectors.call_deadlines import banking_close_after
from prudential.selectors.requirements import recent_record, secured_members
from prudential.selectors.reviews import Finding, findings, live_review
from prudential.services.average_exposure import determine
from prudential.services.calls import issue_call
from prudential.services.security_notices import how_to_deposit, tell

APPROVAL = "annual_review"


def review_due_at(year: int) -> datetime:
    """Noon on 1 December leaves time to approve it, and for its seven business days, before the year ends."""
    return at(date(year, 12, 1), 12)


@transaction.atomic
def prepare_review(year: int, *, by: User | None, now: datetime, as_of: datetime | None = None) -> AnnualReview:
    """Review each member that has a final statement in the last six periods. `as_of` is for a duty that runs late."""
    require_area(by, Area.SECURITY)
    if now < review_due_at(year):
        raise RefusedError(f"The review of {year} is prepared on 1 December. Until then, give 30 days' notice.")
    lock("annual-review")
    if earlier := live_review(year):
        raise RefusedError(f"The review of {year} is {earlier.approval.state} already.")
    record = recent_record(list(secured_members().values_list("pk", flat=True)), at=as_of or now)
    if not record.periods:
        raise RefusedError("No final statement has been issued yet, so there is nothing to review.")
    first, last = record.periods[0], record.periods[-1]
    approval = request_approval(
        kind=APPROVAL,
        area=Area.SECURITY,
        title=f"Annual review of Average Exposure, {year}",
        payload={},
        link=reverse("admin:annual_review", args=[year]),
        by=by,
        now=now,
    )
    review = AnnualReview.objects.create(year=year, first_period=str(first), last_period=str(last), approval=approval)
    ReviewLine.objects.bulk_create(
        ReviewLine(review=review, participant_id=pk, totals=as_json(totals), amount=record.average(pk))
        for pk, totals in record.totals.items()
    )
    top_ups = [each for each in findings(review, at=now) if each.top_up]
    approval.facts = [
        ("Periods", f"{first.label} to {last.label}"),
        ("Members reviewed", str(len(record.totals))),
        ("Top-ups when prepared", f"{len(top_ups)}, for {format_peso(sum((each.top_up for each in top_ups), ZERO))}"),
        ("On approval", "Members are notified, and a top-up is due in seven business days."),
        ("Method", ASSUMPTION),
    ]
    approval.save(update_fields=["facts"])
    return review


def apply_review(approved: Approval, now: datetime) -> None:
    """The new Average Exposure applies after 30 days like any change. Only the top-up is due sooner (ruling P2)."""
    lock_accounts(Market.IMEM)
    review = AnnualReview.objects.get(approval=approved)
    for finding in findings(review, at=now):
        if not finding.is_exempt:
            _notify(review, finding, now=now)


def _notify(review: AnnualReview, finding: Finding, *, now: datetime) -> None:
    line, from_date = finding.line, earliest_change_date(local_date(now))
    paid = "\n".join(
        f"{Period.parse(period).label}: {format_peso(max(-Decimal(total), ZERO))}"
        for period, total in sorted(line.totals.items())
    )
    notice = tell(
        line.participant,
        f"The operator has reviewed your Average Exposure. From {format_day(from_date)} it is "
        f"{format_peso(line.amount)}, the mean of what you had to pay in these periods (method assumed):",
        paid,
        f"Your prudential security stands at {format_peso(finding.security)}. "
        + ("A separate notice calls for the difference." if finding.top_up else "You need deposit nothing more."),
        kind="average_exposure",
        subject=f"Annual review: your Average Exposure is {format_peso(line.amount)} from {format_day(from_date)}",
        clause="7.2.4.1, 7.2.1.5",
        legal=True,
        amount=line.amount,
        now=now,
    )
    source = AverageExposure.Source.REVIEW
    determine(line.participant, amount=line.amount, from_date=from_date, source=source, notice=notice)
    if finding.top_up:
        issue_call(
            line.participant,
            market=Market.IMEM,
            kind=Call.Kind.TOP_UP,
            amount=finding.top_up,
            due_at=banking_close_after(now, TOP_UP_BUSINESS_DAYS),
            grounds=(
                f"The annual review puts your Average Exposure at {format_peso(line.amount)} (notice {notice.number}), "
                f"and your prudential security is {format_peso(finding.security)}. {how_to_deposit(line.participant)}"
            ),
            now=now,
        )
