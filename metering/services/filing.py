"""Filing baselines and tariffs, and announcing that inputs have changed."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from accounts.models import Grid, Participant
from core import agenda
from core.bulk import copy_rows
from core.fields import as_json
from core.hours import local_date
from core.models import Upload
from core.prepared import among
from metering.models import ALWAYS, Baseline, Revision, Tariff
from metering.rules.tariffs import Rate


def note_revision(
    first_date: date, last_date: date, *, cause: str, now: datetime, participant: Participant | None = None
) -> None:
    """Have held bills tried again, and issued bills of these dates checked against the new inputs."""
    if first_date <= last_date:
        Revision.objects.create(
            first_date=first_date, last_date=last_date, participant=participant, cause=cause[:300], at=now
        )
    agenda.wake(retry_held=True)


class Filing(NamedTuple):
    """One hour of a baseline."""

    participant_id: int
    hour: int
    kw: Decimal
    self_generation_kw: Decimal | None
    from_date: date | None = None
    row: int | None = None


def file_baseline(
    *,
    participant: Participant,
    hour: int,
    kw: Decimal,
    self_generation_kw: Decimal | None,
    now: datetime,
    from_date: date | None = None,
    upload: Upload | None = None,
    row: int | None = None,
) -> bool:
    """File one hour, and say whether that changed anything."""
    filing = Filing(participant.pk, hour, kw, self_generation_kw, from_date, row)
    return file_baselines([filing], now=now, upload=upload)[0]


def file_baselines(filings: Sequence[Filing], *, now: datetime, upload: Upload | None = None) -> list[bool]:
    """File hours in turn, and say of each whether it changed anything.

    With no date, an hour's first baseline serves every day and a later one serves from today, so that a new filing
    does not reach back into days that were billed.
    """
    filed: dict[tuple[int, int], dict[date, tuple[Decimal, Decimal | None]]] = defaultdict(dict)
    rows = Baseline.objects.filter(among("participant", {each.participant_id for each in filings}))
    for pk, hour, kw, own_kw, from_date in rows.order_by("received_at", "id").values_list(*Filing._fields[:-1]):
        filed[pk, hour][from_date] = kw, own_kw
    changes, new = [], []
    for filing in filings:
        by_date, load = filed[filing.participant_id, filing.hour], (filing.kw, filing.self_generation_kw)
        from_date = filing.from_date or (local_date(now) if by_date else ALWAYS)
        # A dated filing is kept even if it repeats an older one, or a later change to that one would show through.
        since = filing.from_date or max((each for each in by_date if each <= from_date), default=from_date)
        changes.append(by_date.get(since) != load)
        if changes[-1]:
            by_date[from_date] = load
            new.append((*filing._replace(from_date=from_date), now, upload and upload.pk))
    copy_rows(Baseline, (*Filing._fields, "received_at", "upload_id"), new)
    return changes


def file_tariff(
    *, grid: Grid, from_date: date, rate: Rate, now: datetime, upload: Upload | None = None, row: int | None = None
) -> bool:
    """File an hour's approved rate, and say whether that changed anything."""
    filed = Tariff.objects.filter(grid=grid, from_date=from_date, days=rate.days, hour=rate.hour)
    current = filed.order_by("received_at", "id").last()
    if current and current.rate == rate:
        return False
    Tariff.objects.create(
        grid=grid, from_date=from_date, received_at=now, upload=upload, row=row, **as_json(rate._asdict())
    )
    return True
