"""The server's clock, which is the official one (IRR 5l). Views and jobs read it; services are handed the time."""

from datetime import date, datetime

from django.conf import settings
from django.utils import timezone

from core.hours import MANILA, local_date
from core.models import DemoClock


def now() -> datetime:
    moment = timezone.now().astimezone(MANILA)
    if settings.DEMO and (demo_clock := DemoClock.objects.first()):
        return moment + demo_clock.lead
    return moment


def today() -> date:
    return local_date(now())
