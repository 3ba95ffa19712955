"""Things left half done in the day-ahead market, for the visitor to finish."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from uuid import uuid4

from accounts.accreditation.services.letters import send_letter
from accounts.models import User
from accounts.selectors import grids_by_code, participants_by_code
from bidding.rules.bulletins import offered_dates
from bidding.services import bulletins
from core import approval
from core.hours import DAY, Period, local_date
from operations.demo import cast
from operations.demo.eodps import world
from settlement.disputes.services.cases import lodge
from settlement.eodps.services.term_offers import prepare_offer
from settlement.models import Line
from settlement.payments.services.credits import receive_credit


def tell(users: Mapping[str, User], *, now: datetime) -> None:
    today, grid = local_date(now), grids_by_code()[cast.GRIDS[0].code]
    day = offered_dates(today)[-2]
    hours = [each._replace(capacity_kw=each.capacity_kw - 2000) for each in world.offered_hours(cast.GRIDS[0], day)]
    draft = bulletins.save_draft(grid=grid, delivery_date=day, hours=hours, by=users["market"], now=now)
    bulletins.submit([draft], by=users["market"], now=now)

    first_period = Period.of(today + 10 * DAY).shift(1)
    offer = prepare_offer(
        grid=grid,
        tenor=1,
        first_period=first_period,
        php_per_kwh=Decimal("5.2500"),
        monthly_kwh=Decimal(900_000),
        closing_date=first_period.first_date - 5 * DAY,
        by=users["admin"],
        now=now,
    )
    if offer.approval:
        approval.approve(offer.approval, by=None, now=now)

    send_letter(
        secret=uuid4(),
        client_address="",
        file=None,
        name="Example Cold Storage",
        address="9 Example Road\nExample City",
        contact_name="Demo applicant",
        email="applicant@example.test",
        kind="embedded_customer",
        phase=1,
        grid=grid,
        host=participants_by_code()[cast.HOST_UTILITY],
        from_date=today + 45 * DAY,
        now=now,
    )
    receive_credit(
        source="bank",
        reference="DEMO-UNKNOWN",
        amount=Decimal(250_000),
        narrative="POWER BILL EX SUGAR CTRL",
        received_at=now,
        now=now,
    )
    if (
        line := Line.objects.filter(document__participant=users["embedded"].participant_id, code="excess")
        .order_by("amount")
        .first()
    ):
        grounds = "Our own meter shows no draw above the award that day. Please check the readings."
        lodge(line, grounds=grounds, claimed=-line.amount, by=users["embedded"], now=now)
