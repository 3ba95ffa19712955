"""What readings and recomputed bills add to the menu, the Today page and other apps' pages."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse

from accounts.access import is_bidder
from accounts.models import Participant
from core import clock, menu
from core.areas import Area
from core.deadlines import ToDo, for_staff, for_staff_by_survey
from core.hours import DAY, Period, format_day, local_date
from core.slots import fills
from core.web import SignedInRequest
from metering.models import Inspection
from metering.selectors.meters import Register
from metering.selectors.readings import Baselines
from settlement.eodps.metered.bills import bills, interim_bills, uncorrected_bills
from settlement.eodps.metered.quality import DayQuality, check_days, days_to_bill
from settlement.eodps.services.recomputing import bills_since_fault
from settlement.eodps.views.recomputing import recompute_context
from settlement.models import Document

# A doubt outlives the 08:00 billing by this much, so that it is still there after a weekend.
BILLED_DAYS_SHOWN = 3
NAMES_SHOWN = 5

menu.register(menu.Entry(50, "Metering", "metering", is_bidder))


@for_staff_by_survey
def readings_to_check(now: datetime) -> Iterator[ToDo]:
    """One to-do for each run of bills: a day's daily bills, or a period's term bills."""
    today = local_date(now)
    runs: dict[tuple[datetime, str], list[DayQuality]] = defaultdict(list)
    for each in check_days(days_to_bill(today - BILLED_DAYS_SHOWN * DAY, today - DAY, with_backlog=True), now=now):
        if each.billing and each.open_findings:
            runs[each.billing.due_at, each.billing.kind].append(each)
    for (due_at, kind), checked in runs.items():
        day = checked[0].day
        what = format_day(day) if kind == Document.Kind.DAILY else f"term customers for {Period.of(day).label}"
        url = f"{reverse('admin:data_quality')}?date={day}"
        yield ToDo(f"Check the meter data of {what}", url, Area.METERING, due_at, _summary(checked))


def _summary(checked: list[DayQuality]) -> str:
    kinds: dict[str, dict[str, None]] = defaultdict(dict)
    for each in checked:
        kinds[each.customer.name] |= dict.fromkeys(finding.kind.lower() for finding in each.open_findings)
    parts = [f"{name}: {', '.join(found)}" for name, found in kinds.items()]
    more = [f"and {len(parts) - NAMES_SHOWN} more"] if len(parts) > NAMES_SHOWN else []
    return "; ".join(parts[:NAMES_SHOWN] + more)


@for_staff
def bills_not_final(now: datetime) -> Iterator[ToDo]:
    for bill in uncorrected_bills():
        title = f"Decide on {bill.number} of {bill.participant.name}: new data could not be applied"
        yield ToDo(title, reverse("admin:recompute_bill", args=[bill.pk]), Area.BILLING, detail=bill.why)  # type: ignore[attr-defined]
    if dates := list(interim_bills().values_list("first_date", flat=True)):
        title = "Reconcile 1 interim bill" if len(dates) == 1 else f"Reconcile {len(dates)} interim bills"
        detail = f"The official readings are needed, the oldest from {format_day(dates[0])}."
        yield ToDo(title, reverse("admin:bills_to_reconcile"), Area.METERING, detail=detail)


@fills("document", "metering/recompute_card.html", place=40)
def recompute_card(request: SignedInRequest, document: Document) -> dict[str, Any] | None:
    bill = bills().filter(pk=document.pk).first() if request.user.is_staff else None
    return recompute_context(bill) if bill else None


@fills("inspection", "metering/fault_bills_card.html")
def fault_bills_card(request: SignedInRequest, inspection: Inspection) -> dict[str, Any] | None:
    if not (request.user.is_staff and inspection.fault_from_date):
        return None
    return {"inspection": inspection, "bills": bills_since_fault(inspection, now=clock.now())}


@fills("participant", "metering/participant_card.html", place=40)
def participant_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    if not participant.is_bidder:
        return None
    now = clock.now()
    return {
        "customer": participant,
        "meters": Register([participant.pk]).in_service(participant.pk, local_date(now)),
        "summary": Baselines.of([participant.pk], as_of=now).summary(participant.pk, local_date(now)),
    }
