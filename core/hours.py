"""Manila time, trading hours (ruling G1) and billing periods (ruling G2)."""

import calendar
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

MANILA = ZoneInfo("Asia/Manila")
HOURS = range(1, 25)
DAY = timedelta(days=1)
PERIOD_LAST_DAY = 25


def at(day: date, hour: int = 0, minute: int = 0) -> datetime:
    """Return a clock time of a Manila day. Hour 24 is the next midnight, so `at(day, n)` is when hour n ends."""
    return datetime.combine(day, time.min, MANILA) + timedelta(hours=hour, minutes=minute)


def end_of_day(day: date) -> datetime:
    """Return a day's last instant, so that a deadline of "the 30th" still reads as the 30th."""
    return at(day, 24) - timedelta.resolution


def local_date(moment: datetime) -> date:
    return moment.astimezone(MANILA).date()


def interval_hour(interval_end: datetime) -> tuple[date, int, int]:
    """Return the date, the hour and the minute within it (1 to 60) of an interval that is stamped at its end."""
    last_minute = interval_end.astimezone(MANILA) - timedelta(minutes=1)
    return last_minute.date(), last_minute.hour + 1, last_minute.minute + 1


def same_day_next_year(day: date) -> date:
    """29 February gives the 28th."""
    return Period(day.year + 1, day.month).day(day.day)


def days(first_date: date, last_date: date) -> Iterator[date]:
    """Yield the dates of a range, both ends included."""
    for offset in range((last_date - first_date).days + 1):
        yield first_date + offset * DAY


Slot = tuple[date, int]  # one trading hour


def format_slots(slots: Iterable[Slot], *, most_days: int = 3) -> str:
    """Write trading hours day by day, as "hours 1–3 of 2 Jun 2026", naming only the first few days."""
    by_day: dict[date, list[int]] = {}
    for day, hour in sorted(slots):
        by_day.setdefault(day, []).append(hour)
    named = [f"{format_hours(hours)} of {format_day(day)}" for day, hours in list(by_day.items())[:most_days]]
    more = len(by_day) - most_days
    return "; ".join(named) + (f"; and on {more} more day{'s' * (more > 1)}" if more > 0 else "")


def runs(numbers: Iterable[int]) -> list[range]:
    """Group numbers into runs of consecutive ones."""
    found: list[range] = []
    for number in sorted(set(numbers)):
        if found and found[-1].stop == number:
            found[-1] = range(found[-1].start, number + 1)
        else:
            found.append(range(number, number + 1))
    return found


def format_hours(hours: Iterable[int]) -> str:
    """Write hours as "hour 7" or "hours 1–3, 9"."""
    spans = runs(hours)
    text = ", ".join(f"{span[0]}–{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
    return f"hour {text}" if sum(map(len, spans)) == 1 else f"hours {text}"


def format_day(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def format_moment(moment: datetime) -> str:
    local = moment.astimezone(MANILA)
    return f"{format_day(local)}, {local:%H:%M}"


@dataclass(frozen=True)
class Span:
    """Some days in a row, both ends included."""

    first_date: date
    last_date: date


@dataclass(frozen=True, order=True)
class Period:
    """The 26th to the 25th, named by the month it ends in."""

    year: int
    month: int

    @classmethod
    def parse(cls, text: str) -> "Period":
        first = date.fromisoformat(f"{text}-01")
        return cls(first.year, first.month)

    @classmethod
    def of(cls, day: date) -> "Period":
        return cls(day.year, day.month).shift(1 if day.day > PERIOD_LAST_DAY else 0)

    def shift(self, months: int) -> "Period":
        year, month = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Period(year, month + 1)

    def through(self, last: "Period") -> Iterator["Period"]:
        period = self
        while period <= last:
            yield period
            period = period.shift(1)

    def day(self, number: int) -> date:
        """Return a day of the month the period ends in, or that month's last if it is shorter."""
        return date(self.year, self.month, min(number, calendar.monthrange(self.year, self.month)[1]))

    @property
    def first_date(self) -> date:
        return self.shift(-1).last_date + DAY

    @property
    def last_date(self) -> date:
        return self.day(PERIOD_LAST_DAY)

    @property
    def slots(self) -> list[Slot]:
        return [(day, hour) for day in days(self.first_date, self.last_date) for hour in HOURS]

    @property
    def label(self) -> str:
        return f"{self.last_date:%B %Y}"

    def __str__(self) -> str:
        return f"{self.year:04}-{self.month:02}"
