"""Designating must-run units and recording whether they complied (Resolution 2015-06, 9.3).

One officer records a first finding. A designation, and a change to a finding, take two.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from core import agenda, approval
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.hours import Period, at, format_day, format_hours, format_slots
from core.locks import lock
from core.models import Approval
from core.money import format_quantity
from settlement.runs.selectors import is_settled
from settlement.wesm.models import Compliance, Designation
from settlement.wesm.rules.must_run import Unit, UnitHour, mwh_of
from settlement.wesm.selectors.must_run import hours_of_unit, is_generator, unit_hours
from settlement.wesm.services.telling import tell_of_must_run

FINDINGS = {True: "Complied", False: "Did not comply", None: "Not yet known"}
TOO_LATE = (
    "A must-run change is put on record, but no statement or adjustment bills it once the final statements are out "
    "(ruling N2). The period's Must-run page works out each participant's difference, to be settled outside Tuos."
)


def unit_url(unit: Unit, day: date) -> str:
    which = {"resource": unit.resource} if unit.resource else {"participant": unit.participant_id}
    return f"{reverse('admin:must_run_day')}?{urlencode({'date': day, **which})}"


def _lock() -> None:
    """As a file's load does, so that a run sees all of a change or none."""
    lock("table:must-run")
    lock("table:must-run-compliance")


def file_designation(
    participant_id: int, day: date, hour: int, *, mwh: Decimal, complied: bool | None, now: datetime, **source: Any
) -> bool:
    """File an hour's designation, and say whether that changed anything."""
    key = {"participant_id": participant_id, "date": day, "hour": hour}
    current = Designation.objects.filter(**key).order_by("received_at", "pk").last()
    if current and (current.mwh, current.complied) == (mwh, complied):
        return False
    Designation.objects.create(**key, mwh=mwh, complied=complied, received_at=now, **source)
    return True


@transaction.atomic
def prepare_designation(
    *,
    participant: Participant,
    day: date,
    from_hour: int,
    to_hour: int,
    mwh: Decimal,
    complied: bool | None,
    note: str,
    by: User,
    now: datetime,
) -> Approval:
    """Send a designation to a second officer. It replaces what stands for those hours; 0 MWh withdraws that."""
    require_area(by, Area.METERING)
    if not is_generator(participant):
        raise RefusedError(f"{participant} is not a WESM generator.")
    if to_hour < from_hour:
        raise RefusedError("The last hour comes before the first.")
    if complied is not None:
        _require_ended(day, to_hour, now=now)
    hours = range(from_hour, to_hour + 1)
    standing = [
        each
        for each in unit_hours(day, day)
        if each.counts and each.unit.participant_id == participant.pk and each.hour in hours
    ]
    facts = [("Energy", f"{format_quantity(mwh)} MWh in each hour"), ("Compliance", FINDINGS[complied])]
    if standing:
        facts.append(("Replaces", f"{format_quantity(mwh_of(standing))} MWh in {_hours_in_words(standing)}"))
    return _request(
        "must_run_designation",
        f"Designate {participant.code} as must-run in {format_hours(hours)} of {format_day(day)}",
        Unit(participant.pk),
        day,
        facts=facts,
        payload={"hours": list(hours), "mwh": mwh, "complied": complied, "note": note},
        by=by,
        now=now,
    )


def apply_designation(approved: Approval, now: datetime) -> None:
    _lock()
    payload = approved.payload
    participant = Participant.objects.get(pk=payload["unit"][0])
    day, mwh, complied = date.fromisoformat(payload["date"]), Decimal(payload["mwh"]), payload["complied"]
    for hour in payload["hours"]:
        file_designation(participant.pk, day, hour, mwh=mwh, complied=complied, now=now, **_signed(approved))
    when = f"{format_hours(payload['hours'])} of {format_day(day)}"
    finding = FINDINGS[complied].lower()
    body = (
        f"You are designated to run {format_quantity(mwh)} MWh an hour in {when}. Compliance: {finding}."
        if mwh
        else f"You have no must-run energy in {when}."
    )
    tell_of_must_run(
        participant, f"Must-run designation for {format_day(day)}", body, day, note=payload["note"], now=now
    )


@transaction.atomic
def record_compliance(
    unit: Unit, day: date, *, hours: Collection[int], complied: bool, note: str, by: User, now: datetime
) -> Approval | None:
    """Record a finding at once for hours that have none. For those that it reverses, return the approval it awaits."""
    require_area(by, Area.METERING)
    _lock()
    differing = [each for each in hours_of_unit(unit, day) if each.hour in hours and each.complied != complied]
    if not differing:
        raise RefusedError("That is already on record for these hours. Nothing would change.")
    _require_ended(day, max(each.hour for each in differing), now=now)
    first, changed = ([each for each in differing if (each.complied is None) == is_first] for is_first in (True, False))
    if not note and (changed or not complied):
        raise RefusedError("Give the reason. The generator will read it.")
    _file_findings(first, complied=complied, now=now, note=note, recorded_by=by)
    if not changed:
        return None
    name = unit.resource or Participant.objects.get(pk=unit.participant_id or 0).code
    return _request(
        "must_run_compliance",
        f"Change the must-run compliance of {name} in {_hours_in_words(changed)}",
        unit,
        day,
        facts=[
            ("Compliance", f"{FINDINGS[not complied]} → {FINDINGS[complied]}"),
            ("Energy", f"{format_quantity(mwh_of(changed))} MWh"),
        ],
        payload={"hours": [each.hour for each in changed], "complied": complied, "note": note},
        by=by,
        now=now,
    )


def apply_compliance(approved: Approval, now: datetime) -> None:
    _lock()
    payload = approved.payload
    hours = hours_of_unit(Unit(*payload["unit"]), date.fromisoformat(payload["date"]))
    changed = [each for each in hours if each.hour in payload["hours"] and each.complied != payload["complied"]]
    _file_findings(changed, complied=payload["complied"], now=now, **_signed(approved))


@transaction.atomic
def record_all_complied(period: Period, *, seen: int, note: str, by: User, now: datetime) -> int:
    """Record that the period's open hours were complied with. `seen` is how many the officer was shown."""
    require_area(by, Area.METERING)
    _lock()
    hours = open_hours(unit_hours(period.first_date, period.last_date), now=now)
    if len(hours) != seen:
        raise RefusedError("The open hours have changed since you opened this page. Check the list again.")
    _file_findings(hours, complied=True, now=now, note=note, recorded_by=by)
    return len(hours)


def open_hours(hours: Iterable[UnitHour], *, now: datetime) -> list[UnitHour]:
    return [each for each in hours if each.is_open and at(*each.slot) <= now]


def _file_findings(hours: Sequence[UnitHour], *, complied: bool, now: datetime, **source: Any) -> None:
    by_owner = defaultdict(list)
    for each in hours:
        (owner_id, resource), day, hour = each.unit, each.day, each.hour
        by_owner[owner_id].append(each)
        if resource:
            Compliance.objects.create(
                resource=resource, date=day, hour=hour, complied=complied, received_at=now, **source
            )
        elif owner_id:
            file_designation(owner_id, day, hour, mwh=each.mwh, complied=complied, now=now, **source)
    for owner in Participant.objects.filter(pk__in=[pk for pk in by_owner if pk]):
        own = by_owner[owner.pk]
        units = ", ".join(sorted({each.unit.resource or owner.code for each in own}))
        outcome = "paid at the Generation Price Index" if complied else "not paid"
        body = (
            f"It is on record that {units} {FINDINGS[complied].lower()} in {_hours_in_words(own)}. "
            f"That energy, {format_quantity(mwh_of(own))} MWh, is {outcome}."
        )
        tell_of_must_run(
            owner, f"Must-run compliance: {FINDINGS[complied].lower()}", body, own[0].day, note=source["note"], now=now
        )
    agenda.wake(retry_held=True)


def _require_ended(day: date, hour: int, *, now: datetime) -> None:
    if at(day, hour) > now:
        raise RefusedError(f"Hour {hour} of {format_day(day)} has not ended, so its compliance cannot be known yet.")


def _hours_in_words(hours: Iterable[UnitHour]) -> str:
    return format_slots({each.slot for each in hours})


def _signed(approved: Approval) -> dict[str, Any]:
    return {"note": approved.payload["note"], "recorded_by": approved.prepared_by, "approved_by": approved.decided_by}


def _request(
    kind: str,
    title: str,
    unit: Unit,
    day: date,
    *,
    facts: list[tuple[str, str]],
    payload: dict[str, Any],
    by: User,
    now: datetime,
) -> Approval:
    if Approval.objects.filter(kind=kind, state=Approval.State.WAITING, title=title).exists():
        raise RefusedError("A change to these hours already waits for approval. Have it approved or withdrawn first.")
    late = [("Period closed", TOO_LATE)] if is_settled(Market.WESM, Period.of(day)) else []
    return approval.request_approval(
        kind=kind,
        area=Area.METERING,
        title=title,
        facts=[*facts, ("Reason", payload["note"]), *late],
        link=unit_url(unit, day)
        if hours_of_unit(unit, day)
        else f"{reverse('admin:must_run')}?period={Period.of(day)}",
        payload=payload | {"unit": unit, "date": day},
        by=by,
        now=now,
    )
