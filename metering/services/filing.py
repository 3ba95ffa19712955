"""Filing baselines and tariffs, and announcing that inputs have changed."""

from datetime import date, datetime
from decimal import Decimal

from accounts.models import Grid, Participant
from core import agenda
from core.fields import as_json
from core.hours import local_date
from core.models import Upload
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
    """File an hour's baseline, and say whether that changed anything.

    With no date, an hour's first baseline serves every day and a later one serves from today, so that a new filing
    does not reach back into days that were billed.
    """
    filed = Baseline.objects.filter(participant=participant, hour=hour).order_by("from_date", "received_at", "id")
    if from_date:
        # A dated filing is kept even if it repeats an older one, or a later change to that one would show through.
        current = filed.filter(from_date=from_date).last()
    else:
        from_date = local_date(now) if filed.exists() else ALWAYS
        current = filed.filter(from_date__lte=from_date).last()
    if current and (current.kw, current.self_generation_kw) == (kw, self_generation_kw):
        return False
    Baseline.objects.create(
        participant=participant,
        from_date=from_date,
        hour=hour,
        kw=kw,
        self_generation_kw=self_generation_kw,
        received_at=now,
        upload=upload,
        row=row,
    )
    return True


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
