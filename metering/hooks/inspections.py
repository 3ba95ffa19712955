"""Inspections that wait for staff, and visits that a customer should expect."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from accounts.models import User
from core.areas import Area
from core.deadlines import ToDo, for_participants, for_staff
from core.hours import end_of_day, format_day, format_moment
from metering.models import Inspection
from metering.selectors.meters import readable_inspections

State = Inspection.State


@for_staff
def open_inspections(now: datetime) -> Iterator[ToDo]:
    for each in Inspection.objects.filter(state__in=(State.SCHEDULED, State.METER_FAULT)).select_related("participant"):
        url, name = reverse("admin:meter_inspection", args=[each.pk]), each.participant.name
        if each.state == State.SCHEDULED:
            detail = f"{format_moment(each.scheduled_at)}, {each.inspector}. Record the findings the same day."
            yield ToDo(f"Inspect the meters of {name}", url, Area.METERING, end_of_day(each.day), detail)
        else:
            detail = f"Found on {format_day(each.day)}. Import corrected readings, recompute, and close the case."
            yield ToDo(f"Correct the bills of {name} for a meter fault", url, Area.METERING, detail=detail)


@for_participants
def coming_inspections(user: User, now: datetime) -> Iterator[ToDo]:
    for each in readable_inspections(user).filter(state=State.SCHEDULED, scheduled_at__gte=now):
        yield ToDo(
            "Give access to your meters for an inspection", each.get_absolute_url(), Area.METERING, each.scheduled_at
        )
