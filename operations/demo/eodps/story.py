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
from core.hours import DAY, Period, at, local_date
from operations.demo import cast, timeline
from operations.demo.eodps import world
from settlement.disputes.services.cases import lodge
from settlement.eodps.models import Event
from settlement.eodps.services.events import give_notice
from settlement.eodps.services.term_offers import prepare_offer
from settlement.models import Document, Line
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
    _dispute_an_excess(users["embedded"], now=now)
    troubled_date = timeline.troubled_date(today)
    give_notice(
        participants_by_code()[cast.VISITOR],
        kind=Event.Kind.FORCE_MAJEURE,
        ground=Event.Ground.LINE_TRIPPING,
        starts_at=at(troubled_date, cast.TRIPPED_HOURS[0] - 1),
        ends_at=at(troubled_date, cast.TRIPPED_HOURS[-1]),
        extent="A kite tripped the line to our mill, and we could draw nothing until it was cleared.",
        by=users["bidder"],
        now=now,
    )


def _dispute_an_excess(user: User, *, now: datetime) -> None:
    """The bill is a recent one, so that the time for questioning it has not run out."""
    recent = Line.objects.filter(document__kind=Document.Kind.DAILY, document__issued_at__gte=now - 5 * DAY)
    if line := recent.filter(document__participant__code=cast.DISPUTER, code="excess").order_by("amount").first():
        grounds = "Our own meter shows no draw above the award that day. Please check the readings."
        lodge(line, grounds=grounds, claimed=-line.amount, by=user, now=now)
