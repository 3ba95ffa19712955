"""An initial assessment's page, which staff and the applicant share."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.access import anyone_signed_in, portal_page
from accounts.attachments import attachments_of
from accounts.models import User
from core import clock, dated
from core.actions import Action, NoteForm, ReasonForm, offer
from core.hours import Period, local_date
from core.web import SignedInRequest, download
from core.workflow import history
from prudential.models.security import Assessment
from prudential.rules.requirements import shortfall
from prudential.selectors.requirements import (
    average_exposure_on,
    has_prudential_page,
    readable_assessments,
    security_of,
)
from prudential.services import assessment_files, assessments
from prudential.services.security_notices import security_reference
from prudential.views.security_forms import EstimateForm

State = Assessment.State
STEPS = {
    State.ASKED: "Estimate and data",
    State.SUBMITTED: "Operator's estimate",
    State.WAITING: "Second officer",
    State.TO_POST: "Security posted",
}


def actions_for(case: Assessment, user: User) -> list[Action]:
    submit = "Submit the estimate again" if case.own_estimate is not None else "Submit the estimate"
    actions = [
        Action(
            "prepare",
            "Send the requirement for approval",
            assessments.prepare_requirement,
            "Sent to a second officer.",
            NoteForm,
            "Check the data first. The requirement is the higher of the two estimates.",
        ),
        Action("send_back", "Send it back", assessments.send_back, "The applicant is told.", ReasonForm, tone=""),
        Action(
            "submit",
            submit,
            assessments.submit_estimate,
            "The estimate is submitted.",
            EstimateForm,
            "For an applicant that sent its estimate by letter or email." if user.is_staff else "",
            form_options={"initial": {"own_estimate": case.own_estimate, "assumptions": case.assumptions}},
        ),
        Action("withdraw", "Withdraw the assessment", assessments.withdraw, "Withdrawn.", ReasonForm, tone="danger"),
    ]
    return [action for action in actions if assessments.FLOW.allows(case, action.name, user)]


def case_context(case: Assessment, user: User, *, now: datetime) -> dict[str, Any]:
    today = local_date(now)
    price = dated.value_on(assessments.PRICE, today) if case.php_per_mwh is None else case.php_per_mwh
    reached = list(STEPS).index(State(case.state)) if case.state in STEPS else len(STEPS)
    context = {
        "case": case,
        "price": price,
        "steps": [] if case.state in (State.EXEMPT, State.WITHDRAWN) else list(STEPS.values()),
        "reached": reached,
        "load_months": [(*map(date.fromisoformat, row[:2]), *map(Decimal, row[2:])) for row in case.load_months],
        "contract_months": [(Period.parse(month).label, Decimal(mwh)) for month, mwh in case.contract_months],
        "attachments": attachments_of(case, user, now=now),
        "history": history(case),
    }
    if price is not None and case.own_estimate is not None:
        context["operator_estimate"], context["requirement"] = case.estimates_at(price)
    if case.state == State.TO_POST:
        requirement = average_exposure_on(case.participant, today) or Decimal(0)
        context["to_deposit"] = shortfall(requirement=requirement, security=security_of(case.participant, at=now))
        context["reference"] = security_reference(case.participant)
    return context


@portal_page(has_prudential_page)
def assessment(request: SignedInRequest, token: UUID) -> HttpResponse:
    case = get_object_or_404(readable_assessments(request.user), token=token)
    panels = offer(request, case, actions_for(case, request.user))
    if isinstance(panels, HttpResponse):
        return panels
    context = case_context(case, request.user, now=clock.now())
    return render(request, "prudential/security/assessment.html", context | {"panels": panels})


@portal_page(anyone_signed_in)
def blank_load(request: SignedInRequest) -> FileResponse:
    return download("hourly-load.csv", assessment_files.blank_load(clock.today()))


@portal_page(anyone_signed_in)
def blank_contracts(request: SignedInRequest) -> FileResponse:
    return download("contracted-quantities.csv", assessment_files.blank_contracts(clock.today()))
