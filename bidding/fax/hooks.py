"""What the fax backup asks of staff, and what bidders see of an outage. None of it reads a bid."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse

from accounts.models import Participant
from bidding.fax.models import Outage
from bidding.fax.rules import clock_check_due_at
from bidding.fax.selectors import bidders, ongoing_outage, todays_clock_check
from core.areas import Area
from core.deadlines import ToDo, for_staff
from core.hours import end_of_day, format_moment, local_date
from core.slots import fills
from core.web import SignedInRequest


@for_staff
def clock_check(now: datetime) -> Iterator[ToDo]:
    check = todays_clock_check(now)
    if not (check and check.is_in_step) and bidders().exists():
        yield ToDo(
            title=f"Set the fax machine's clock: it is {check.drift}" if check else "Check the fax machine's clock",
            url=reverse("admin:fax_desk"),
            area=Area.AUCTION,
            due_at=clock_check_due_at(local_date(now)),
            detail="It is synchronised with the server every day at 07:00 (IRR 5k).",
        )


@for_staff
def open_outages(now: datetime) -> Iterator[ToDo]:
    for outage in Outage.objects.exclude(state=Outage.State.CLOSED):
        yield ToDo(
            title=f"Key in any faxes, then {'close' if outage.ended_at else 'end'} the outage",
            url=reverse("admin:fax_outage", args=[outage.pk]),
            area=Area.AUCTION,
            due_at=end_of_day(local_date(outage.ended_at or now)),
            detail=f"From {format_moment(outage.started_at)}. A receipt is due on the day its fax arrives (IRR 5j).",
        )


@fills("home", "bidding/staff/fax/outage_card.html", place=0)
def outage_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    outage = ongoing_outage() if participant.is_bidder else None
    return {"outage": outage} if outage else None
