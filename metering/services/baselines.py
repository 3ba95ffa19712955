"""A typed baseline (IRR 2b, ruling E6)."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from accounts.models import Participant, User
from accounts.notices import notify
from core import workflow
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import format_day, local_date
from metering.models import ALWAYS
from metering.selectors.readings import Baselines
from metering.services.filing import Filing, file_baselines, note_revision


class Load(NamedTuple):
    kw: Decimal
    self_generation_kw: Decimal | None = None


@transaction.atomic
def save_baseline(
    customer: Participant, *, loads: Mapping[int, Load], from_date: date | None, note: str, by: User, now: datetime
) -> date:
    """File a baseline and return the date from which it serves: with none given, always if it is the first."""
    require_area(by, Area.METERING)
    filed, today = Baselines.of([customer.pk], as_of=now), local_date(now)
    from_date = from_date or (today if filed.table(customer.pk, today) else ALWAYS)
    in_force = filed.table(customer.pk, from_date)
    if loads == {hour: Load(each.kw, each.self_generation_kw) for hour, each in in_force.items()}:
        raise RefusedError("This baseline is already in force then. Nothing would change.")
    file_baselines([Filing(customer.pk, hour, *load, from_date) for hour, load in loads.items()], now=now)
    since = "for every day" if from_date == ALWAYS else f"from {format_day(from_date)}"
    workflow.record(customer, f"Baseline filed {since}", by=by, now=now, note=note)
    note_revision(from_date, today, cause=f"a new baseline {since}", now=now, participant=customer)
    notify(
        customer,
        kind="baseline",
        subject=f"Your baseline was filed {since}",
        body=(
            "Your E-ODPS draw in each hour is your reading less this baseline. Its 24 hours are on your Metering "
            f"page.\n\nBasis: {note}"
        ),
        clause="E-ODPS IRR 2b, 3c",
        link=f"/metering/?date={max(from_date, today)}",
        now=now,
    )
    return from_date
