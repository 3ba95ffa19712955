"""Staff's Prudential pages: every member ranked, one member in full, and what its default would cost."""

from datetime import datetime
from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import Participant
from core import clock
from core.actions import Action, offer
from core.areas import Area
from core.hours import local_date
from core.money import ZERO
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from prudential.models.security import Exemption
from prudential.rules.projection import METHOD
from prudential.rules.requirements import earliest_change_date
from prudential.selectors.cover import cover_of, covers
from prudential.selectors.exemptions import is_or_will_be_exempt
from prudential.selectors.published_rates import published_rates
from prudential.selectors.requirements import recent_record, secured_members
from prudential.selectors.what_if import what_if_unpaid
from prudential.services import assessments, average_exposure, exemptions
from prudential.services.security_notices import waiting_for
from prudential.views.security import page_context
from prudential.views.security_forms import AverageExposureForm, CancellationForm, ExemptionForm

SENT = "Sent to a second officer. The notice goes out once it is approved."


@staff_page("prudential/", area=Area.SECURITY, menu=(10, "Prudential"))
def prudential_standing(request: SignedInRequest) -> HttpResponse:
    now = clock.now()
    ranked = covers(list(secured_members()), now=now)
    return render_staff(
        request,
        "prudential/security/ranking.html",
        title="Prudential",
        as_of=now,
        page=paginate(request, ranked),
        held=sum((cover.security for cover in ranked), ZERO),
        uncovered=sum((max(-cover.exposure.headroom, ZERO) for cover in ranked), ZERO),
        short=sum(bool(cover.shortfall) for cover in ranked),
        near=sum(cover.is_near for cover in ranked),
        calls=sorted((owed for cover in ranked for owed in cover.calls), key=lambda owed: owed.call.due_at),
        rates=published_rates(local_date(now)),
        year=local_date(now).year,
        method=METHOD,
    )


def _actions(participant: Participant, now: datetime) -> list[Action]:
    today = local_date(now)
    record = recent_record([participant.pk], at=now)
    suggested = {"amount": record.average(participant.pk) if record.totals else None}
    actions = [
        Action(
            "average",
            "Change the Average Exposure",
            average_exposure.propose_change,
            SENT,
            AverageExposureForm,
            form_options={"initial": suggested | {"from_date": earliest_change_date(today)}},
        )
    ]
    steps: list[tuple[str, str, type[CancellationForm]]] = [(Exemption.Kind.GRANTED, "Grant an", ExemptionForm)]
    if is_or_will_be_exempt(participant, now=now):
        steps = [
            (Exemption.Kind.VARIED, "Vary the", ExemptionForm),
            (Exemption.Kind.CANCELLED, "Cancel the", CancellationForm),
        ]
    for kind, verb, form in steps:
        service = partial(exemptions.propose_exemption, kind=kind)
        options = {"initial": {"from_date": today}}
        actions.append(Action(str(kind), f"{verb} exemption", service, SENT, form, form_options=options))
    if not assessments.why_not_assessable(participant, now=now):
        actions.append(
            Action(
                "assess",
                "Open an initial assessment",
                assessments.open_assessment,
                "The member is asked for its estimate, and is barred until it has posted its security.",
                help="It is asked for its estimate and data, and is barred from trading until its security is posted.",
            )
        )
    return actions


@staff_page("prudential/members/<int:pk>/", area=Area.SECURITY)
def member_security(request: SignedInRequest, pk: int) -> HttpResponse:
    participant, now = get_object_or_404(secured_members(), pk=pk), clock.now()
    panels = offer(request, participant, _actions(participant, now) if request.user.can(Area.SECURITY) else [])
    if isinstance(panels, HttpResponse):
        return panels
    return render_staff(
        request,
        "prudential/security/staff_page.html",
        title=f"Prudential security of {participant.name}",
        panels=panels,
        waiting=waiting_for(participant, [exemptions.APPROVAL, average_exposure.APPROVAL]),
        **page_context(cover_of(participant, now=now)),
    )


@staff_page("prudential/members/<int:pk>/what-if/", area=Area.SECURITY)
def what_if_default(request: SignedInRequest, pk: int) -> HttpResponse:
    participant = get_object_or_404(secured_members(), pk=pk)
    return render_staff(
        request,
        "prudential/security/what_if.html",
        title=f"If {participant.name} paid nothing",
        participant=participant,
        case=what_if_unpaid(participant, now=clock.now()),
    )
