"""Offering a tenor and its price (IRR 13a). A price takes two officers."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from accounts.models import Grid, Participant, User
from accounts.notices import notify
from accounts.selectors import agreements_in_force
from core import approval
from core.areas import Area, require_area
from core.errors import RefusedError
from core.hours import Period, format_day, local_date
from core.models import Approval
from core.money import format_quantity
from core.workflow import Move, Workflow, nobody, officer
from settlement.eodps.models import TermOffer

State = TermOffer.State
OFFERS = Workflow(
    open=Move([State.WAITING], State.OPEN, nobody, "Approved"),
    drop=Move([State.WAITING], State.DROPPED, nobody, "Not approved"),
    close=Move([State.OPEN], State.CLOSED, officer(Area.BILLING), "Closed"),
)


@transaction.atomic
def prepare_offer(
    *,
    grid: Grid,
    tenor: int,
    first_period: Period,
    php_per_kwh: Decimal,
    monthly_kwh: Decimal,
    closing_date: date,
    by: User,
    now: datetime,
) -> TermOffer:
    require_area(by, Area.BILLING)
    if not local_date(now) <= closing_date < first_period.first_date:
        raise RefusedError(
            f"The last day to enrol must be today or later, and before delivery starts on "
            f"{format_day(first_period.first_date)}."
        )
    offer = TermOffer(
        grid=grid,
        tenor=tenor,
        from_period=str(first_period),
        php_per_kwh=php_per_kwh,
        monthly_kwh=monthly_kwh,
        closing_date=closing_date,
    )
    offer.approval = approval.request_approval(
        kind="term_offer",
        area=Area.BILLING,
        title=f"{offer} at ₱{php_per_kwh:.4f}/kWh",
        facts=[
            ("Delivery", f"{format_day(first_period.first_date)} to {format_day(offer.last_period.last_date)}"),
            ("Price", f"₱{php_per_kwh:.4f}/kWh"),
            ("Energy on offer", f"{format_quantity(monthly_kwh)} kWh a month"),
            ("Last day to enrol", format_day(closing_date)),
        ],
        link=reverse("admin:term_offers"),
        payload={},
        by=by,
        now=now,
    )
    offer.save()
    return offer


def open_approved(approved: Approval, now: datetime) -> None:
    offer = TermOffer.objects.get(approval=approved)
    if now > offer.closes_at:
        raise RefusedError(f"Enrolment was to close on {format_day(offer.closing_date)}. Reject this and offer anew.")
    OFFERS.move(offer, "open", by=None, now=now)
    accredited = agreements_in_force(offer.first_period.first_date).values("participant")
    for customer in Participant.objects.filter(grid=offer.grid_id, pk__in=accredited):
        notify(
            customer,
            kind="term_offer",
            subject=f"{offer.get_tenor_display()} power for {offer.span} at ₱{offer.php_per_kwh}/kWh",
            body=(
                f"Up to {format_quantity(offer.monthly_kwh)} kWh a month are on offer in {offer.grid}, in order of "
                f"enrolment. You may enrol until the end of {format_day(offer.closing_date)}."
            ),
            clause="E-ODPS IRR 13a",
            link=reverse("term_contracts"),
            now=now,
        )


def drop_rejected(rejected: Approval, now: datetime) -> None:
    OFFERS.move(TermOffer.objects.get(approval=rejected), "drop", by=None, now=now, note=rejected.note)


@transaction.atomic
def close_offer(offer: TermOffer, *, by: User, now: datetime) -> None:
    """Take no more enrolments. Those already made stand."""
    OFFERS.move(offer, "close", by=by, now=now)
