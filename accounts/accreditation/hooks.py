"""Accreditation's to-dos, and its cards on the pages of a participant and an agreement."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.urls import reverse

from accounts.accreditation import rules
from accounts.accreditation.models import OPEN, Application, State
from accounts.accreditation.selectors import applications_for, expiring_agreements, renewable_agreements
from accounts.models import Agreement, Participant, User
from core import clock, deadlines
from core.areas import Area
from core.deadlines import ToDo
from core.hours import end_of_day, local_date
from core.slots import fills
from core.web import SignedInRequest

STAFF_TITLES: dict[str, str] = {
    State.RECEIVED: "Answer the letter of intent of {}",
    State.GATHERING: "Collect the requirements of {}",
    State.EVALUATING: "Evaluate {} for accreditation",
    State.WITH_HOST: "Get the host utility's answer on {}",
    State.DECLINED: "Decide on {}, declined by its host utility",
    State.SIGNING: "Attach the signed MOA of {}",
    State.ACCREDITED: "Invite the first administrator of {}",
}
APPLICANT_TITLES: dict[str, str] = {
    State.GATHERING: "Submit the requirements for your new MOA",
    State.SIGNING: "Sign and return your new MOA",
}
HOST_TITLES: dict[str, str] = {
    State.WITH_HOST: "Approve or decline the application of {}",
    State.SIGNING: "Sign and return the MOA of {}",
}


@deadlines.for_staff
def staff_to_dos(now: datetime) -> Iterator[ToDo]:
    for each in Application.objects.filter(Q(state__in=OPEN) | Q(state=State.ACCREDITED, participant__users=None)):
        url = reverse("admin:accreditation", args=[each.pk])
        yield ToDo(STAFF_TITLES[each.state].format(each.name), url, Area.PARTICIPANTS, each.due_at, each.number)
    for agreement in expiring_agreements(local_date(now)):
        title, url = f"Renew the MOA of {agreement.participant.name}", reverse("admin:moa", args=[agreement.pk])
        yield ToDo(title, url, Area.PARTICIPANTS, end_of_day(agreement.to_date), "No renewal has been started.")


@deadlines.for_participants
def participant_to_dos(user: User, now: datetime) -> Iterator[ToDo]:
    for each in applications_for(user).filter(state__in=OPEN):
        titles = APPLICANT_TITLES if each.participant_id == user.participant_id else HOST_TITLES
        if title := titles.get(each.state):
            yield ToDo(title.format(each.name), each.get_absolute_url(), Area.PARTICIPANTS, each.due_at, each.number)
    for agreement in expiring_agreements(local_date(now)).filter(participant=user.participant_id):
        due_at, detail = end_of_day(agreement.to_date), "You cannot bid for any day after it ends."
        yield ToDo("Renew your Memorandum of Agreement", reverse("renew"), Area.PARTICIPANTS, due_at, detail)


@fills("company", "accounts/accreditation/cards/company.html")
def on_company_page(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    return {
        "applications": applications_for(request.user),
        "renewable": renewable_agreements(clock.today()).filter(participant=participant).first(),
    }


@fills("participant", "accounts/accreditation/cards/applications.html", place=90)
def on_participant_page(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    applications = Application.objects.filter(Q(participant=participant) | Q(host=participant))
    return {"applications": applications} if applications else None


@fills("moa", "accounts/accreditation/cards/moa.html")
def on_agreement_page(request: SignedInRequest, agreement: Agreement) -> dict[str, Any]:
    return {
        "agreement": agreement,
        "applications": Application.objects.filter(Q(agreement=agreement) | Q(renews=agreement)).order_by("id"),
        "renewable": renewable_agreements(clock.today()).filter(pk=agreement.pk).exists(),
        "window": (agreement.to_date - rules.RENEWAL_WINDOW, agreement.to_date + rules.RENEWAL_WINDOW),
    }
