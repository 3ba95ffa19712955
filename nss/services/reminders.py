"""Reminding suppliers and utilities of what they must return by the end of a billing period."""

from datetime import datetime
from decimal import Decimal

from django.urls import reverse

from accounts.models import Participant
from accounts.notices import notify
from core.areas import Market
from core.hours import Period, end_of_day, format_day, local_date
from core.money import ZERO, format_peso
from nss.selectors.obligations import obligations, standings


def remind(period: Period, *, now: datetime) -> None:
    """Send each debtor one notice for all that it has yet to confirm: a reminder, or after the date a demand."""
    today, due_date = local_date(now), period.last_date
    unmet = obligations().filter(is_met=False, due_date__lte=due_date).exclude(debtor=None)
    owed: dict[Participant, Decimal] = {}
    for each in standings(unmet, today=today):
        if (debtor := each.obligation.debtor) and (amount := each.owed_by(due_date)):
            owed[debtor] = owed.get(debtor, ZERO) + amount
    is_late = today > due_date
    for debtor, amount in owed.items():
        when = f"{'was' if is_late else 'is'} to be returned by {format_day(due_date)}"
        notify(
            debtor,
            market=Market.WESM,
            kind="surplus_overdue" if is_late else "surplus_reminder",
            key=f"nss-{'overdue' if is_late else 'reminder'}:{debtor.pk}:{period}",
            subject=f"{format_peso(amount)} of Net Settlement Surplus {when}",
            body=f"{format_peso(amount)} {when}, and you have not confirmed its return.\n\nReturn it, and confirm the "
            "date in the portal. Each day of delay bears interest at the 91-day T-bill rate plus 3 points.",
            clause="NSS Rules 4.4, 7.2",
            link=reverse("obligations"),
            legal=is_late,
            amount=amount,
            due_at=end_of_day(due_date),
            now=now,
        )
