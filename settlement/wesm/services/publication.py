"""Telling the members that a period's trading data is published (BSM 2.2.2; ruling M3)."""

from datetime import datetime

from django.urls import reverse

from accounts.notices import notify
from core.areas import Market
from core.hours import Period, format_day
from settlement.runs.selectors import members
from settlement.runs.timetable import Timetable


def announce_publication(period: Period, *, now: datetime) -> None:
    due = format_day(Timetable(period).preliminary_date)
    for member in members(Market.WESM, period):
        whose = "Your default supplier's" if member.supplier_id else "Your"
        notify(
            member,
            kind="quantities_published",
            market=Market.WESM,
            key=f"trading_published:{period}:{member.pk}",
            subject=f"Your WESM trading data for {period.label} is published",
            body=(
                f"Your metered quantities and trading amounts for {period.label} are in the portal. "
                f"{whose} preliminary statement follows by {due}."
            ),
            clause="IMEM Billing and Settlements Manual 2.2.2, applied to the WESM",
            link=f"{reverse('trading_data')}?period={period}",
            now=now,
        )
