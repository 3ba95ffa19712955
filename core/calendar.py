"""The operator's holidays. A year starts from the built-in Philippine calendar, and staff may then edit it."""

from datetime import date
from functools import cache

from core.models import CalendarYear, HistoryItem, Holiday, Operator
from core.workflow import subject_key

CHECKED = "Holidays checked"


@cache
def built_in_holidays(year: int) -> dict[date, str]:
    import holidays

    return dict(holidays.country_holidays("PH", years=year, language="en_US"))


def holidays_between(first_date: date, last_date: date) -> set[date]:
    years = set(range(first_date.year, last_date.year + 1))
    found = set(Holiday.objects.filter(date__range=(first_date, last_date)).values_list("date", flat=True))
    for year in years - set(CalendarYear.objects.filter(year__in=years).values_list("year", flat=True)):
        found.update(day for day in built_in_holidays(year) if first_date <= day <= last_date)
    return found


def seed_year(year: int) -> None:
    """Copy a year's built-in holidays into the editable table, once."""
    _, is_new = CalendarYear.objects.get_or_create(year=year)
    if is_new:
        rows = [Holiday(date=day, name=name[:200], built_in=True) for day, name in built_in_holidays(year).items()]
        Holiday.objects.bulk_create(rows, ignore_conflicts=True)


def drop_built_in(years: set[int]) -> int:
    """Leave these years to the operator's own holidays, and return how many built-in ones went."""
    CalendarYear.objects.bulk_create([CalendarYear(year=year) for year in years], ignore_conflicts=True)
    return Holiday.objects.filter(built_in=True, date__year__in=years).delete()[0]


def was_checked() -> bool:
    """Say whether an officer has confirmed the holidays, or entered any."""
    return (
        Holiday.objects.filter(built_in=False).exists()
        or HistoryItem.objects.filter(subject=subject_key(Operator(id=1)), action=CHECKED).exists()
    )
