"""Hourly readings and baselines."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from metering.models import ALWAYS, Baseline, Meter, Reading
from metering.rules.intervals import Interval
from metering.selectors.figures import Figure

# The official meter prevails over a check meter (IRR 11b), and either over an estimate (ruling G7).
BILLING_METERS = (Meter.OFFICIAL, Meter.CHECK, Meter.ESTIMATE)

HourKey = tuple[int, date, int]  # participant, date, hour


def hourly_readings(
    participant_ids: Collection[int], first_date: date, last_date: date, *, as_of: datetime
) -> dict[HourKey, dict[str, Figure]]:
    """Return each hour's kWh by meter. An hour that lacks one of its intervals has no reading."""
    rows = Reading.objects.filter(
        participant__in=participant_ids, date__range=(first_date, last_date), received_at__lte=as_of
    ).order_by("received_at", "id")
    found: dict[HourKey, dict[str, Figure]] = defaultdict(dict)
    parts: dict[tuple[HourKey, str, int], dict[int, Figure]] = defaultdict(dict)
    for participant_id, day, hour, meter, minutes, end_minute, kwh, upload_id, row in rows.values_list(
        "participant", "date", "hour", "meter", "minutes", "end_minute", "kwh", "upload", "row"
    ):
        key = (participant_id, day, hour)
        if minutes == 60:
            found[key][meter] = Figure(kwh, upload_id, row)
            continue
        intervals = parts[key, meter, minutes]
        intervals[end_minute] = Figure(kwh, upload_id, row)
        if len(intervals) * minutes == 60:
            places = tuple((each.upload_id, each.row) for each in intervals.values())
            found[key][meter] = Figure(
                sum((each.value for each in intervals.values()), Decimal(0)), upload_id, row, places
            )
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


class FiledHour(NamedTuple):
    """A row of a baseline. A day's bills read 24 for each customer, which as models cost more than the bills."""

    participant_id: int
    hour: int
    from_date: date
    kw: Decimal
    self_generation_kw: Decimal | None
    received_at: datetime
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
        filed = defaultdict(list)
        rows = Baseline.objects.filter(participant__in=participant_ids, received_at__lte=as_of)
        for row in rows.order_by("from_date", "received_at", "id").values_list(*FiledHour._fields):
            filed[row[0]].append(FiledHour._make(row))
        return cls(dict(filed))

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
