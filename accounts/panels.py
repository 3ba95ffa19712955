"""What the staff's pages and the portal's Company page have in common."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string

from accounts.attachments import attachments_of
from accounts.forms import InvitationForm, UserForm
from accounts.models import Agreement, Attachment, Bar, Participant, User
from accounts.models.users import ROLE_POWERS, Role
from accounts.rules import Working
from accounts.selectors import working_of
from accounts.services import lockout, passwords, second_factor, users, vouching
from core import workflow
from core.actions import Action, ReasonForm
from core.hours import local_date
from core.web import SignedInRequest


@dataclass(frozen=True)
class AgreementCard:
    agreement: Agreement
    status: tuple[str, str]
    working: Working
    attachments: QuerySet[Attachment]


def agreement_card(agreement: Agreement, user: User, *, now: datetime) -> AgreementCard:
    status = agreement.status_on(local_date(now))
    return AgreementCard(agreement, status, working_of(agreement), attachments_of(agreement, user, now=now))


def company_context(participant: Participant, user: User, *, now: datetime) -> dict[str, Any]:
    bars = Bar.objects.filter(participant=participant, from_at__lte=now).exclude(lifted_at__lte=now)
    agreements = participant.agreements.order_by("-from_date", "-id")
    return {
        "participant": participant,
        "cards": [agreement_card(agreement, user, now=now) for agreement in agreements],
        "bars": bars.order_by("from_at"),
        "users": participant.users.order_by("-is_active", "name"),
        "embedded": participant.embedded.all(),
    }


def handing_over(request: HttpRequest, service: Callable[..., str]) -> Callable[..., None]:
    """Wrap a service that returns a password link when it could not mail it, so that the next page shows it once."""

    def call(*args: Any, **kwargs: Any) -> None:
        if url := service(*args, **kwargs):
            context = {"url": url, "days": passwords.INVITATION_LIFE.days}
            messages.warning(request, render_to_string("accounts/parts/handover.html", context))

    return call


def invitation_actions(request: SignedInRequest, participant: Participant) -> list[Action]:
    invite = Action(
        "invite",
        "Invite a user",
        handing_over(request, users.invite_user),
        "The user is invited.",
        InvitationForm,
        "They get a link by which to choose their own password. The company is told of every new user.",
        form_options={"of_participant": True},
    )
    return [invite] if request.user.manages(participant.pk) else []


def user_context(person: User) -> dict[str, Any]:
    return {
        "person": person,
        "powers": ROLE_POWERS[Role(person.role)],
        "authenticator": second_factor.authenticator_of(person),
        "locks": lockout.locks_of(person),
        "history": workflow.history(person),
    }


def user_actions(request: SignedInRequest, user: User) -> list[Action]:
    actions = _managers_actions(request, user) if request.user.manages(user.participant_id) else []
    if user.is_active and user.awaits_vouching and user.has_usable_password() and request.user.may_vouch_for(user):
        advice = (
            "The operator let this user in, so it cannot read its colleagues' sealed bids or manage users. "
            "Vouch only once the person has told you, face to face or by phone, that they chose its password."
        )
        actions.insert(0, Action("vouch", "Vouch for this user", vouching.vouch, "You have vouched.", help=advice))
    return actions


def _rescues(request: SignedInRequest, user: User) -> Iterator[Action]:
    if lockout.locks_of(user):
        advice = "If somebody is still guessing, it will lock again. A password link gets the user past it."
        yield Action("unlock", "Lift the lock", users.lift_locks, "The lock is lifted.", help=advice)
    if user.pk != request.user.pk and second_factor.authenticator_of(user):
        yield Action(
            "reset_factor",
            "Reset the second factor",
            users.reset_second_factor,
            "The second factor is reset, and the user is told.",
            ReasonForm,
            "For a lost phone and recovery codes. Say how you made sure who is asking. They are signed out at once.",
            tone="danger",
        )


def _managers_actions(request: SignedInRequest, user: User) -> list[Action]:
    if not user.is_active:
        return [Action("enable", "Enable", users.enable_user, "The user may sign in again.")]
    initial = {"name": user.name, "email": user.email, "role": user.role, "grid": user.grid_id}
    options = {"of_participant": user.participant_id is not None, "initial": initial}
    return [
        Action("change", "Change details or role", users.change_user, "Saved.", UserForm, form_options=options),
        Action(
            "link",
            "Issue a password link",
            handing_over(request, users.send_new_link),
            "A new link is issued, and earlier ones no longer work.",
            help="For a lost invitation or a forgotten password.",
        ),
        *_rescues(request, user),
        Action(
            "disable",
            "Disable",
            users.disable_user,
            "The user is disabled.",
            help="They are signed out at once. What they did stays on record.",
            tone="danger",
        ),
    ]
