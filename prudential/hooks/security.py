"""Where security shows up elsewhere: registration, refunds, the menu, the to-dos and the cards."""

from collections.abc import Collection, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.urls import reverse

from accounts.models import Participant, User
from accounts.services.participants import joined
from core import clock, menu
from core.areas import Area, Market
from core.deadlines import ToDo, for_participants, for_staff
from core.hours import end_of_day, format_day, local_date
from core.models import Approval
from core.money import ZERO, format_peso
from core.slots import fills
from core.web import SignedInRequest
from ledger.selectors import balance
from ledger.services import posted
from prudential.models import Call
from prudential.models.security import AnnualReview, Assessment
from prudential.rules.requirements import shortfall
from prudential.selectors.calls import open_calls
from prudential.selectors.cover import Cover, cover_of
from prudential.selectors.exemptions import is_exempt
from prudential.selectors.requirements import (
    average_exposure_on,
    has_prudential_page,
    is_secured,
    open_assessments,
    recent_record,
    security_of,
)
from prudential.services.assessments import open_assessment, why_not_assessable
from prudential.services.security_checks import note_movement
from settlement.payments.models import Payment
from settlement.payments.selectors.refunds import Hold, must_stay

menu.register(menu.Entry(76, "Prudential", "prudential", has_prudential_page))
posted.connect(note_movement)


def assess_new_member(
    *, participant: Participant, markets: Collection[str], by: User, now: datetime, **signal: Any
) -> None:
    """A member that an officer registers is assessed (BSM 7.2.2.1). One that comes by file is taken as admitted."""
    if Market.IMEM in markets and is_secured(participant) and not why_not_assessable(participant, now=now):
        open_assessment(participant, by=by, now=now, at_registration=True)


joined.connect(assess_new_member)


@must_stay
def _security_required(participant: Participant, market: str, purpose: str, now: datetime) -> Iterator[Hold]:
    """No refund may leave the security below its requirement (BSM 7.2.1.6) or the Actual Exposure (7.2.3.3)."""
    if (market, purpose) != (Market.IMEM, Payment.Purpose.SECURITY) or not is_secured(participant):
        return
    cover = cover_of(participant, now=now)
    if cover.is_exempt:
        return
    yield (required := _requirement(cover))
    # What is due on the account has a hold of its own.
    on_account = max(-balance(participant, market=market), ZERO)
    yield Hold("the rest of the Actual Exposure", cover.exposure.amount - on_account - required.amount)


def _requirement(cover: Cover) -> Hold:
    """A higher Average Exposure holds from its notice. Where none is set, the statements speak."""
    pk = cover.participant.pk
    if cover.average_exposure is not None:
        holds = [Hold("the Average Exposure", cover.average_exposure)]
    elif cover.assessment:
        holds = [Hold("the initial assessment under way", cover.security)]
    else:
        holds = [Hold("the mean of recent statements", recent_record([pk], at=cover.exposure.at).average(pk))]
    holds += [Hold(f"the Average Exposure from {format_day(step.from_date)}", step.amount) for step in cover.coming]
    return max(holds, key=lambda hold: hold.amount)


@for_staff
def _assessments_and_reviews(now: datetime) -> Iterator[ToDo]:
    for case in open_assessments().filter(state=Assessment.State.SUBMITTED):
        url = reverse("admin:prudential_assessment", args=[case.pk])
        detail = "It cannot trade until its security is set and posted."
        yield ToDo(f"Check the prudential estimate of {case.participant}", url, Area.SECURITY, detail=detail)
    review = AnnualReview.objects.select_related("approval").order_by("id").last()
    if review and review.approval.state in (Approval.State.REJECTED, Approval.State.WITHDRAWN):
        yield ToDo(
            f"Prepare the annual review of {review.year} again",
            reverse("admin:annual_review", args=[review.year]),
            Area.SECURITY,
            end_of_day(date(review.year, 12, 31)),
        )


@for_participants
def _security_to_provide(user: User, now: datetime) -> Iterator[ToDo]:
    participant = user.participant
    if participant is None or not is_secured(participant):
        return
    for case in open_assessments().filter(participant=participant, state=Assessment.State.ASKED):
        detail = "You may not trade until your prudential security is set and posted."
        yield ToDo("Submit your estimate of Average Exposure", case.get_absolute_url(), Area.SECURITY, detail=detail)
    requirement = average_exposure_on(participant, local_date(now))
    if not requirement or is_exempt(participant, at=now):
        return
    short = shortfall(requirement=requirement, security=security_of(participant, at=now))
    if short and short > _called_as_security(participant, now):
        detail = f"Your security must be no less than your Average Exposure of {format_peso(requirement)}."
        yield ToDo(f"Deposit {format_peso(short)} of security", reverse("prudential"), Area.SECURITY, detail=detail)


def _called_as_security(participant: Participant, now: datetime) -> Decimal:
    """Such a call has its own to-do, and a second one for the same deposit would read as twice the amount."""
    calls = open_calls([participant.pk], now=now, market=Market.IMEM)
    kinds = (Call.Kind.TOP_UP, Call.Kind.REPLENISHMENT)
    return max((each.owed for each in calls if each.call.kind in kinds), default=ZERO)


@fills("home", "prudential/security/card.html", place=35)
@fills("participant", "prudential/security/card.html", place=45)
def _cover_card(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    return {"cover": cover_of(participant, now=clock.now())} if is_secured(participant) else None
