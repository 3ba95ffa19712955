"""Interest on a bounced cheque."""

from datetime import date

from core.hours import DAY, days


def interest_dates(*, credited_date: date, bounced_date: date) -> list[date]:
    """Return the days that opened with the cheque standing to the payer's credit (IRR 15).

    Interest on an overdue bill runs on each day's opening debt (ruling I8), so these are the very days it leaves out.
    """
    return list(days(credited_date + DAY, bounced_date))
