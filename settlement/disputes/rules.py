"""When the parties to an agreement must next meet (E-ODPS IRR 18a)."""

from collections.abc import Iterable
from datetime import date

from core.hours import DAY, same_day_next_year

REMINDER_DAYS = 30


def meeting_due_date(terms: Iterable[tuple[date, date]], *, last_met: date | None, today: date) -> date | None:
    """Return the end of the year that began with the last meeting, or else with the agreement.

    `terms` are the first and last dates of a customer's agreements. A renewal without a gap carries the year on. No
    meeting is due if no agreement is in force today, or if the last one ends before the year does.
    """
    spells: list[tuple[date, date]] = []
    for first, last in sorted(terms):
        if spells and first - DAY <= spells[-1][1]:
            spells[-1] = (spells[-1][0], max(last, spells[-1][1]))
        else:
            spells.append((first, last))
    for first, last in spells:
        if first <= today <= last:
            due_date = same_day_next_year(max(first - DAY, last_met or date.min))
            return due_date if due_date <= last else None
    return None
