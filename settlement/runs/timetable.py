"""A billing period's dates (BSM 2.2; rulings I1, I7 and, for the spot market, M3)."""

from dataclasses import dataclass, field
from datetime import date, datetime

from core.business_days import BusinessDays
from core.hours import DAY, Period, at, end_of_day, local_date

PREPARED_HOUR = 12
DEADLINE_HOUR = 15
PAYOUT_BUSINESS_DAYS = 3


@dataclass(frozen=True)
class Timetable:
    period: Period
    business_days: BusinessDays = field(default_factory=BusinessDays, compare=False)

    @property
    def publication_date(self) -> date:
        return self.period.last_date + 5 * DAY

    def declarations_due_at(self, published_at: datetime | None = None) -> datetime:
        """Generators have three days from when they got the quantities, so a late publication moves the deadline."""
        published_date = max(self.publication_date, local_date(published_at)) if published_at else self.publication_date
        return end_of_day(published_date + 3 * DAY)

    @property
    def preliminary_date(self) -> date:
        return self.period.shift(1).day(7)

    @property
    def final_date(self) -> date:
        return self.period.shift(1).day(15)

    @property
    def corrections_due_at(self) -> datetime:
        """Outside data that comes later than this waits a period (BSM 4.2.1.7)."""
        return end_of_day(self.business_days.shift(self.final_date, -2))

    def payment_due_at(self, issued_at: datetime | None = None) -> datetime:
        """Return 15:00 on the 25th or the next business day (BSM 5.2.1.1, 5.2.1.4).

        A final statement that was held until after that cannot be overdue as it is issued: it gets the usual ten days.
        """
        due_at = at(self.business_days.on_or_after(self.period.shift(1).day(25)), DEADLINE_HOUR)
        if issued_at and issued_at >= due_at:
            return at(self.business_days.on_or_after(local_date(issued_at) + 10 * DAY), DEADLINE_HOUR)
        return due_at

    def payout_at(self, collected_at: datetime) -> datetime:
        """Return 15:00 on the third business day after the payment deadline or a recovery (BSM 5.2.1.2, 6.2.7)."""
        return at(self.business_days.shift(local_date(collected_at), PAYOUT_BUSINESS_DAYS), DEADLINE_HOUR)
