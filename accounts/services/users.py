"""Inviting and changing users.

A participant's user reads its sealed bids (IRR 6a). So no user ever moves between the operator and a participant, or
between participants; nobody sets another's password; and the participant is told of every change to its users.
"""

from datetime import datetime
from typing import Any

from django.db import transaction

from accounts.models import Grid, Participant, Role, User
from accounts.services import passwords
from accounts.services.changes import save_changes
from accounts.services.participants import tell_of_access
from core import workflow
from core.errors import RefusedError
from core.locks import lock
from core.models import Operator
from core.outbox import queue_mail


@transaction.atomic
def invite_user(
    participant: Participant | None,
    *,
    username: str,
    name: str,
    email: str,
    role: str,
    grid: Grid | None = None,
    by: User,
    now: datetime,
) -> str:
    """Add a user of a participant, or with None of the operator. Returns its link if that could not be mailed."""
    _require_manager(by, participant.pk if participant else None)
    return add_user(participant, username=username, name=name, email=email, role=role, grid=grid, by=by, now=now)


def add_user(participant: Participant | None, *, by: User, now: datetime, **details: Any) -> str:
    """Invite a user, for a service that has checked `by` itself."""
    user = User(participant=participant)
    user.set_unusable_password()
    save_changes(user, details)
    role = user.get_role_display().lower()
    workflow.record(user, f"Invited as {role}", by=by, now=now, note=user.email)
    if participant:
        what = f"invited {user} ({user.username}, {user.email}) to sign in for your company as {role}"
        tell_of_access(participant, f"New user: {user}", what, by=by, now=now)
    company = participant.name if participant else Operator.current().name
    return passwords.issue_link(
        user,
        subject="Your invitation to Tuos",
        opening=f"{by} invites you to sign in to Tuos for {company}, as {role}.",
        life=passwords.INVITATION_LIFE,
        by=by,
        now=now,
    )


@transaction.atomic
def change_user(
    user: User, *, name: str, email: str, role: str, grid: Grid | None = None, by: User, now: datetime
) -> None:
    _change(user, "Changed", {"name": name, "email": email, "role": role, "grid": grid}, by=by, now=now)


@transaction.atomic
def disable_user(user: User, *, by: User, now: datetime) -> None:
    """Its open sessions end at their next request."""
    _change(user, "Disabled", {"is_active": False}, by=by, now=now)


@transaction.atomic
def enable_user(user: User, *, by: User, now: datetime) -> None:
    _change(user, "Enabled", {"is_active": True}, by=by, now=now)


@transaction.atomic
def send_new_link(user: User, *, by: User, now: datetime) -> str:
    """Replace a user's links with a new one. Returns it if it could not be mailed."""
    _require_manager(by, user.participant_id)
    user.refresh_from_db(from_queryset=User.objects.select_for_update(no_key=True))
    if not user.is_active:
        raise RefusedError("This user is disabled. Enable it first.")
    passwords.cancel_links(user)
    opening = f"{by} has sent you a new link to Tuos."
    url = passwords.issue_link(
        user, subject="Choose your Tuos password", opening=opening, life=passwords.INVITATION_LIFE, by=by, now=now
    )
    if not (url or user.email):
        raise RefusedError("This user has no email address. Give it one first.")
    workflow.record(user, "Password link issued", by=by, now=now, note="Shown to its issuer." if url else user.email)
    if user.participant:
        route = "was shown" if url else f"sent to {user.email}"
        what = f"{route} a link that sets the password of {user} ({user.username})"
        tell_of_access(user.participant, f"Password link issued for {user}", what, by=by, now=now)
    return url


def _change(user: User, done: str, values: dict[str, Any], *, by: User, now: datetime) -> None:
    _require_manager(by, user.participant_id)
    lock(f"users:{user.participant_id}")
    user.refresh_from_db(from_queryset=User.objects.select_for_update(no_key=True))
    old_email = user.email
    if not values.get("is_active", True) or values.get("role", user.role) != user.role:
        _keep_an_administrator(user, by)
    changes = save_changes(user, values)
    if not changes:
        return
    if user.email != old_email or not user.is_active:
        passwords.cancel_links(user)
    workflow.record(user, done, by=by, now=now, note=changes)
    subject = f"User {done.lower()}: {user}"
    what = f"{done.lower()} the user {user} ({user.username}). {'; '.join(changes.splitlines())}"
    if user.participant:
        tell_of_access(user.participant, subject, what, also=old_email, by=by, now=now)
    else:
        queue_mail(recipients=[old_email, user.email], subject=subject, body=f"{by} {what}.", now=now)


def _keep_an_administrator(leaving: User, by: User) -> None:
    """An invitation does not count until it is taken up. The operator may leave a company with no administrator."""
    guarded = Role.ADMINISTRATOR if by.is_staff else Role.PARTICIPANT_ADMIN
    if leaving.role != guarded or not leaving.is_active:
        return
    others = User.objects.filter(role=guarded, participant=leaving.participant, is_active=True).exclude(pk=leaving.pk)
    if not any(other.has_usable_password() for other in others):
        raise RefusedError(f"{leaving} is the last administrator who can sign in. Make somebody else one first.")


def _require_manager(by: User, participant_id: int | None) -> None:
    if not by.manages(participant_id):
        raise RefusedError("Only an administrator manages these users.")
