"""The rates on a participant's account page, and the missing ones on the Today page."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse

from accounts.models import Participant
from core import clock
from core.areas import Area
from core.deadlines import ToDo, for_staff
from core.hours import Period, end_of_day, local_date
from core.slots import fills
from core.web import SignedInRequest
from settlement.eodps.charges.models import Kind
from settlement.eodps.charges.selectors import current_and_coming, utilities_without_wheeling


@fills("account", "settlement/charges/rates_card.html", place=80)
@fills("participant", "settlement/charges/rates_card.html", place=80)
def rates_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    rates = current_and_coming(participant, clock.today())
    return {"participant": participant, "rates": rates} if rates else None


@for_staff
def missing_wheeling_rates(now: datetime) -> Iterator[ToDo]:
    today = local_date(now)
    for utility in utilities_without_wheeling(today):
        yield ToDo(
            title=f"Enter the wheeling rate of {utility.name}",
            url=f"{reverse('admin:new_charge_rate')}?kind={Kind.WHEELING}&utility={utility.pk}",
            area=Area.BILLING,
            due_at=end_of_day(Period.of(today).last_date),
            detail="Its embedded customers' statements cannot show the charge without it. Enter 0 if there is none.",
        )
