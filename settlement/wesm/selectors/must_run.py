"""Reading designations, instructions and compliance as one list of unit-hours."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Model, QuerySet

from accounts.models import Participant, User
from core.areas import Market
from core.hours import Period
from core.origins import Place
from metering.rules.nodal import INTERVALS_AN_HOUR
from settlement.runs.cut import Cut
from settlement.wesm.models import Compliance, Designation, Instruction, ResourceOwner
from settlement.wesm.rules.must_run import GENERATING_KINDS, Unit, UnitHour, instructed_energy

Rows = Callable[[type[Model]], QuerySet[Any]]


def _all_rows(model: type[Model]) -> QuerySet[Any]:
    return model._default_manager.order_by("received_at", "pk")


def generators() -> QuerySet[Participant]:
    return Participant.objects.filter(markets__contains=[Market.WESM], kind__in=GENERATING_KINDS)


def is_generator(participant: Participant | None) -> bool:
    return participant is not None and Market.WESM in participant.markets and participant.kind in GENERATING_KINDS


def periods_with_units() -> set[Period]:
    dates = Designation.objects.values_list("date", flat=True).union(Instruction.objects.values_list("date"))
    return set(map(Period.of, dates))


def unit_hours(first_date: date, last_date: date, *, cut: Cut | None = None) -> list[UnitHour]:
    """Return the hours of a range of dates in order of time, as a cut sees them or else as they stand."""
    rows: Rows = cut.rows if cut else _all_rows
    designations = rows(Designation).filter(date__range=(first_date, last_date))
    designated = {
        (row.participant_id, row.date, row.hour): UnitHour(
            Unit(row.participant_id),
            row.date,
            row.hour,
            row.mwh * INTERVALS_AN_HOUR,
            row.complied,
            places=((row.upload_id, row.row),),
        )
        for row in designations
    }
    instructed = [
        each._replace(is_replaced=(each.unit.participant_id, *each.slot) in designated)
        for each in _instructed(rows, first_date, last_date)
    ]
    return sorted(
        [*designated.values(), *instructed],
        key=lambda each: (each.slot, each.unit.resource, each.unit.participant_id or 0),
    )


def _instructed(rows: Rows, first_date: date, last_date: date) -> Iterator[UnitHour]:
    intervals: dict[tuple[str, date, int], dict[int, tuple[Decimal, str, Place]]] = defaultdict(dict)
    instructions = rows(Instruction).filter(date__range=(first_date, last_date))
    for resource, day, hour, minute, mw, category, upload_id, row in instructions.values_list(
        "resource", "date", "hour", "end_minute", "mw", "category", "upload", "row"
    ):
        intervals[resource, day, hour][minute] = mw, category, (upload_id, row)
    if not intervals:
        return
    findings = rows(Compliance).filter(date__range=(first_date, last_date))
    found = {(each.resource, each.date, each.hour): each for each in findings}
    owners = defaultdict(list)
    for owner in rows(ResourceOwner).order_by("-from_date", "-received_at", "-pk"):
        owners[owner.resource].append(owner)
    for (resource, day, hour), own in intervals.items():
        owner_id = next((owner.participant_id for owner in owners[resource] if owner.from_date <= day), None)
        energy = instructed_energy(mw for mw, _, _ in own.values())
        reason = ", ".join(sorted({category.capitalize() for _, category, _ in own.values() if category}))
        places, complied = [place for _, _, place in own.values()], None
        if finding := found.get((resource, day, hour)):
            places, complied = [*places, (finding.upload_id, finding.row)], finding.complied
        yield UnitHour(Unit(owner_id, resource), day, hour, energy, complied, reason, places=tuple(places))


def hours_of_unit(unit: Unit, day: date) -> list[UnitHour]:
    """A resource is found by its name, whoever owns it."""
    hours = unit_hours(day, day)
    return [each for each in hours if (each.unit.resource == unit.resource if unit.resource else each.unit == unit)]


def own_hours(user: User, period: Period) -> list[UnitHour]:
    hours = unit_hours(period.first_date, period.last_date) if user.participant_id else []
    return [each for each in hours if each.unit.participant_id == user.participant_id]


def records_of(unit: Unit, day: date) -> QuerySet[Designation] | QuerySet[Compliance]:
    """Return all that was ever entered for a unit's day, oldest first."""
    if unit.resource:
        rows = _all_rows(Compliance).filter(resource=unit.resource)
    else:
        rows = _all_rows(Designation).filter(participant=unit.participant_id)
    return rows.filter(date=day).select_related("recorded_by", "approved_by")
