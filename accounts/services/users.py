"""Inviting and changing users.

A participant's user reads its sealed bids (IRR 6a). So no user ever moves between the operator and a participant, or
between participants; nobody sets another's password; and the participant is told of every change to its users.
Whoever the operator's staff let in is held back from those bids: see `vouching`.
"""

from datetime import datetime
from typing import Any

from django.db import transaction

from accounts.models import Grid, Participant, Role, User
from accounts.services import lockout, passwords, second_factor, vouching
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
    user = User(participant=participant, email_is_from_staff=by.is_staff)
    user.set_unusable_password()
    save_changes(user, details)
    vouching.let_in(user, by=by, now=now)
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


@transaction.atomic
def reset_second_factor(user: User, *, note: str, by: User, now: datetime) -> None:
    """For a lost device. `note` says how the person was identified. Staff set up another as they next sign in."""
    _require_manager(by, user.participant_id)
    if user.pk == by.pk:
        raise RefusedError("Change your own second factor under Sign-in security.")
    lock(f"users:{user.participant_id}")
    user.refresh_from_db(from_queryset=User.objects.select_for_update(no_key=True))
    if second_factor.authenticator_of(user) is None:
        raise RefusedError("This user has no second factor.")
    second_factor.remove(user)
    vouching.let_in(user, by=by, now=now)
    workflow.record(user, "Second factor reset", by=by, now=now, note=note)
    what = f"reset the second factor of {user} ({user.username})"
    _tell(user, f"Second factor reset for {user}", what, also=user.email, by=by, now=now)


@transaction.atomic
def lift_locks(user: User, *, by: User, now: datetime) -> None:
    _require_manager(by, user.participant_id)
    lockout.forget_guesses(user)
    workflow.record(user, "Lock lifted", by=by, now=now)


@transaction.atomic
def rescue(*, username: str, now: datetime) -> str:
    """Start an administrator afresh, for a command on the server. Returns the link by which it chooses a password."""
    lock("users:None")
    administrators = User.objects.filter(role=Role.ADMINISTRATOR, is_active=True)
    user = administrators.filter(username__iexact=username).first()
    if user is None:
        names = ", ".join(each.username for each in administrators) or "none; run createsuperuser"
        raise RefusedError(f"No administrator is called {username}. Administrators: {names}.")
    user.set_unusable_password()
    user.save(update_fields=["password"])
    second_factor.remove(user)
    lockout.forget_guesses(user)
    passwords.cancel_links(user)
    what = "Its password, second factor and locks were cleared by a command on the server."
    workflow.record(user, "Rescued", by=None, now=now, note=what)
    recipients = [each.email for each in administrators]
    queue_mail(
        recipients=recipients, subject=f"Administrator rescued: {user}", body=f"{user.username}: {what}", now=now
    )
    return passwords.make_link(user, life=passwords.RESET_LIFE, was_shown=True, by=None, now=now)


def _change(user: User, done: str, values: dict[str, Any], *, by: User, now: datetime) -> None:
    _require_manager(by, user.participant_id)
    lock(f"users:{user.participant_id}")
    user.refresh_from_db(from_queryset=User.objects.select_for_update(no_key=True))
    old_email, was_staff, was_active = user.email, user.is_staff, user.is_active
    if not values.get("is_active", True) or values.get("role", user.role) != user.role:
        _keep_an_administrator(user, by)
    changes = save_changes(user, values)
    if not changes:
        return
    if user.email != old_email or not user.is_active:
        passwords.cancel_links(user)
    if user.email != old_email:
        user.email_is_from_staff = by.is_staff
        user.save(update_fields=["email_is_from_staff"])
    # A new address from staff lets nobody in until a link is used, so the user's own sessions go on as they were.
    if (user.email != old_email and not by.is_staff) or (user.is_active and not was_active):
        vouching.let_in(user, by=by, now=now)
    if not user.is_active or (user.is_staff and not was_staff):
        user.end_sessions()  # a new member of staff must come in again, by its second factor
    workflow.record(user, done, by=by, now=now, note=changes)
    if user.participant_id:
        vouching.release_if_nobody_can_vouch(user.participant_id, now=now)
    subject = f"User {done.lower()}: {user}"
    what = f"{done.lower()} the user {user} ({user.username}). {'; '.join(changes.splitlines())}"
    _tell(user, subject, what, also=old_email, by=by, now=now)


def _tell(user: User, subject: str, what: str, *, also: str, by: User, now: datetime) -> None:
    if user.participant:
        tell_of_access(user.participant, subject, what, also=also, by=by, now=now)
    else:
        queue_mail(recipients=[also, user.email], subject=subject, body=f"{by} {what}.", now=now)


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
