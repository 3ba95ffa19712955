"""Only a user chooses its password: by a one-time link, from an invitation or a reset."""

import secrets
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from accounts.models import PasswordLink, User
from accounts.services import vouching
from core import workflow
from core.errors import RefusedError
from core.hours import format_moment
from core.locks import lock
from core.models import Operator
from core.models.files import digest
from core.outbox import queue_mail

INVITATION_LIFE = timedelta(days=7)
RESET_LIFE = timedelta(hours=2)
MOST_RESETS_AN_HOUR = 3


def make_link(user: User, *, life: timedelta, was_shown: bool, by: User | None, now: datetime) -> str:
    secret = secrets.token_urlsafe(32)
    PasswordLink.objects.create(
        user=user,
        sha256=digest(secret.encode()),
        issued_by=by,
        issued_at=now,
        expires_at=now + life,
        was_shown=was_shown,
    )
    return settings.BASE_URL + reverse("choose_password", args=[secret])


def issue_link(user: User, *, subject: str, opening: str, life: timedelta, by: User | None, now: datetime) -> str:
    """Mail a link to the user. With no mail server it is returned instead, to be handed over; otherwise ""."""
    url = make_link(user, life=life, was_shown=not settings.SENDS_MAIL, by=by, now=now)
    if not settings.SENDS_MAIL:
        return url
    paragraphs = [
        f"To {user}",
        opening,
        f"Your username is {user.username}. Choose your password here:",
        url,
        f"The link works once, until {format_moment(now + life)}, Manila time.",
        Operator.current().name,
    ]
    queue_mail(recipients=[user.email], subject=subject, body="\n\n".join(paragraphs), now=now)
    return ""


@transaction.atomic
def request_reset(*, email: str, now: datetime) -> None:
    """Mail a link to each user with this address. The caller learns nothing of whether there is one."""
    lock(f"reset:{email.lower()}")
    for user in User.objects.filter(email__iexact=email, is_active=True):
        recent = user.password_links.filter(issued_by=None, issued_at__gt=now - timedelta(hours=1))
        if recent.count() < MOST_RESETS_AN_HOUR:
            opening = "Somebody asked to reset your Tuos password. If it was not you, ignore this message."
            issue_link(user, subject="Reset your Tuos password", opening=opening, life=RESET_LIFE, by=None, now=now)


def live_links(secret: str, *, now: datetime) -> QuerySet[PasswordLink]:
    return PasswordLink.objects.filter(
        sha256=digest(secret.encode()), spent=False, expires_at__gte=now, user__is_active=True
    )


@transaction.atomic
def choose_password(*, secret: str, password: str, now: datetime) -> User:
    if found := live_links(secret, now=now).first():
        lock(f"users:{found.user.participant_id}")
    link = live_links(secret, now=now).select_for_update(no_key=True).select_related("user").first()
    if link is None:
        raise RefusedError("This link has been used or has expired. Ask for a new one.")
    user = link.user
    if user.email_is_from_staff:
        vouching.by_staff(user, now=now)
    elif link.was_shown and link.issued_by:
        vouching.let_in(user, by=link.issued_by, now=now)
    user.set_password(password)
    user.email_is_from_staff = False
    user.save(update_fields=["password", "email_is_from_staff"])
    note = f"By a link from {link.issued_by}." if link.issued_by else "By a reset link."
    password_changed(user, note=note, now=now)
    return user


def password_changed(user: User, *, note: str = "", now: datetime) -> None:
    cancel_links(user)
    workflow.record(user, "Password chosen", by=user, now=now, note=note)


def cancel_links(user: User) -> None:
    user.password_links.update(spent=True)
