"""The notices of publication (BSM 2.2.2; ruling M3) and of must-run hours (Resolution 2015-06, 9.3)."""

from datetime import date, datetime

from django.urls import reverse

from accounts.models import Participant
from accounts.notices import notify
from core.areas import Market
from core.hours import Period, format_day
from settlement.runs.selectors import is_settled, members
from settlement.runs.timetable import Timetable
from settlement.wesm.must_run_lines import CLAUSE

NOT_BILLED = (
    "The period's final statement is issued, and no later statement bills this change. "
    "Ask the operator to settle any difference apart from the statements."
)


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


def tell_of_must_run(owner: Participant, subject: str, body: str, day: date, *, note: str, now: datetime) -> None:
    late = NOT_BILLED if is_settled(Market.WESM, Period.of(day)) else ""
    notify(
        owner,
        market=Market.WESM,
        kind="must_run",
        subject=subject,
        body="\n\n".join(filter(None, (body, note, late))),
        clause=CLAUSE,
        link=f"{reverse('my_must_run')}?period={Period.of(day)}",
        now=now,
    )
