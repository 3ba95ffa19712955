"""Deadlines as an iCalendar file (RFC 5545)."""

import uuid
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from django.conf import settings
from icalendar import Calendar, Event, vText

from accounts.models import Participant
from api.deadlines import Deadline

REFRESH = timedelta(hours=1)


def write_calendar(participant: Participant, deadlines: Iterable[Deadline], *, now: datetime) -> bytes:
    calendar, name = Calendar(), vText(f"Tuos: {participant.name}")
    calendar.add("prodid", "-//Tuos//Deadlines//EN")
    calendar.add("version", "2.0")
    calendar.add("name", name)
    calendar.add("x-wr-calname", name)
    calendar.add("refresh-interval", REFRESH, parameters={"VALUE": "DURATION"})
    for deadline in deadlines:
        event, url = Event(), settings.BASE_URL + deadline.url
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_URL, f"{settings.BASE_URL}/{participant.pk}/{deadline.key}")))
        event.add("dtstamp", now.astimezone(UTC))
        event.add("dtstart", deadline.due_at.astimezone(UTC))
        event.add("summary", deadline.title)
        event.add("description", f"{deadline.detail}\n{url}")
        event.add("url", url)
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return calendar.to_ical()
