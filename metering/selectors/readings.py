"""Hourly readings and baselines."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from django.db.models import Q

from core.hours import HOURS
from core.prepared import among
from metering.models import ALWAYS, Baseline, Meter, Reading
from metering.rules.intervals import Interval
from metering.selectors.figures import Figure

# The official meter prevails over a check meter (IRR 11b), and either over an estimate (ruling G7).
BILLING_METERS = (Meter.OFFICIAL, Meter.CHECK, Meter.ESTIMATE)

HourKey = tuple[int, date, int]  # participant, date, hour
ByMeter = dict[str, dict[int, Figure]]  # a day's kWh, by meter and hour


def daily_readings(
    participant_ids: Collection[int], first_date: date, last_date: date, *, as_of: datetime
) -> dict[tuple[int, date], ByMeter]:
    """Return each customer's days. An hour that lacks one of its intervals has no reading."""
    rows = Reading.objects.filter(
        among("participant", participant_ids), date__range=(first_date, last_date), received_at__lte=as_of
    ).order_by("date", "participant", "meter", "received_at", "id")
    columns = rows.values_list("participant", "date", "meter", "hour", "minutes", "end_minute", "kwh", "upload", "row")
    found: dict[tuple[int, date], ByMeter] = defaultdict(dict)
    for (participant_id, day, meter), own in groupby(columns, key=itemgetter(0, 1, 2)):
        if hours := _whole_hours(own):
            found[participant_id, day][meter] = hours
    return dict(found)


def _whole_hours(rows: Iterable[tuple[Any, ...]]) -> dict[int, Figure]:
    """The rows are one meter's day, in the order of their arrival."""
    hours = {}
    parts: dict[tuple[int, int], dict[int, Figure]] = defaultdict(dict)
    for _, _, _, hour, minutes, end_minute, kwh, upload_id, row in rows:
        if minutes == 60:
            hours[hour] = Figure(kwh, upload_id, row)
            continue
        intervals = parts[hour, minutes]
        intervals[end_minute] = Figure(kwh, upload_id, row)
        if len(intervals) * minutes == 60:
            places = tuple((each.upload_id, each.row) for each in intervals.values())
            hours[hour] = Figure(sum((each.value for each in intervals.values()), Decimal(0)), upload_id, row, places)
    return hours


def hourly_readings(
    participant_ids: Collection[int], first_date: date, last_date: date, *, as_of: datetime
) -> dict[HourKey, dict[str, Figure]]:
    """Return the same as each hour's kWh by meter."""
    found: dict[HourKey, dict[str, Figure]] = defaultdict(dict)
    for key, by_meter in daily_readings(participant_ids, first_date, last_date, as_of=as_of).items():
        for meter, hours in by_meter.items():
            for hour, figure in hours.items():
                found[*key, hour][meter] = figure
    return dict(found)


def received_intervals(
    dates_by_participant: Mapping[int, Collection[date]], *, as_of: datetime
) -> dict[tuple[int, date], dict[str, list[Interval]]]:
    """Return all that each meter sent for these customers' days, superseded or not, in the order of its arrival."""
    wanted = Q(pk__in=[])
    for participant_id, dates in dates_by_participant.items():
        wanted |= Q(participant=participant_id, date__in=dates)
    rows = Reading.objects.filter(wanted, received_at__lte=as_of).order_by("received_at", "id")
    found: dict[tuple[int, date], dict[str, list[Interval]]] = defaultdict(lambda: defaultdict(list))
    for participant_id, day, meter, hour, minutes, end_minute, kwh, *delivery in rows.values_list(
        "participant", "date", "meter", "hour", "minutes", "end_minute", "kwh", "received_at", "upload"
    ):
        found[participant_id, day][meter].append(Interval(hour, minutes, end_minute, kwh, tuple(delivery)))
    return {key: dict(by_meter) for key, by_meter in found.items()}


def billing_meter(by_meter: Collection[str]) -> Meter | None:
    """Return the meter on which an hour is billed, of those that have a reading for it."""
    for meter in BILLING_METERS:
        if meter in by_meter:
            return meter
    return None


def billing_meters(by_meter: ByMeter) -> dict[int, Meter]:
    """Return the same for each hour of a day that has a reading, in order."""
    return {
        hour: meter
        for hour in HOURS
        if (meter := billing_meter([name for name, hours in by_meter.items() if hour in hours]))
    }


class FiledHour(NamedTuple):
    """A row of a baseline. A day's bills read 24 for each customer, which as models cost more than the bills."""

    participant_id: int
    id: int
    hour: int
    from_date: date
    kw: Decimal
    self_generation_kw: Decimal | None
    upload_id: int | None
    row: int | None


@dataclass(frozen=True)
class BaselineSummary:
    hours: int
    lowest_kw: Decimal | None
    highest_kw: Decimal | None
    since: date | None
    has_generation: bool


@dataclass(frozen=True)
class Baselines:
    """Every baseline that some customers had filed by a given time."""

    _filed: dict[int, list[FiledHour]]  # by participant, the one that prevails last

    @classmethod
    def of(cls, participant_ids: Collection[int], *, as_of: datetime) -> "Baselines":
        rows = Baseline.objects.filter(among("participant", participant_ids), received_at__lte=as_of)
        columns = rows.order_by("participant", "from_date", "received_at", "id").values_list(*FiledHour._fields)
        return cls({pk: list(map(FiledHour._make, own)) for pk, own in groupby(columns, key=itemgetter(0))})

    def get(self, participant_id: int, day: date, hour: int) -> FiledHour | None:
        filed = reversed(self._filed.get(participant_id, ()))
        return next((each for each in filed if each.hour == hour and each.from_date <= day), None)

    def table(self, participant_id: int, day: date) -> dict[int, FiledHour]:
        """Return the hours that have a baseline in force on a day."""
        latest = {each.hour: each for each in self._filed.get(participant_id, ()) if each.from_date <= day}
        return dict(sorted(latest.items()))

    @property
    def upload_ids(self) -> set[int | None]:
        return {each.upload_id for filed in self._filed.values() for each in filed}

    def summary(self, participant_id: int, day: date) -> BaselineSummary:
        filed = self.table(participant_id, day).values()
        since = max((each.from_date for each in filed), default=ALWAYS)
        return BaselineSummary(
            hours=len(filed),
            lowest_kw=min((each.kw for each in filed), default=None),
            highest_kw=max((each.kw for each in filed), default=None),
            since=None if since == ALWAYS else since,
            has_generation=any(each.self_generation_kw is not None for each in filed),
        )
