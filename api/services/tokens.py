"""Making and revoking tokens. Staff can revoke one, for a participant that reports it stolen, but never make one."""

import secrets
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse

from accounts.models import Participant, User
from accounts.notices import notify
from api.models import Token
from api.selectors import has_lost_its_maker, keeps_tokens, live_tokens
from core import workflow
from core.areas import Area, Market
from core.errors import RefusedError
from core.hours import end_of_day, format_day
from core.locks import lock
from core.models.files import digest

PREFIX = "tuos_"
MOST_TOKENS = 10


@transaction.atomic
def make_token(
    participant: Participant, *, name: str, scope: str, last_date: date | None = None, by: User, now: datetime
) -> str:
    """Return the token itself, which nobody can look up afterwards."""
    # Locked, so that a token cannot slip past the revoking of a maker who is being disabled.
    by.refresh_from_db(from_queryset=User.objects.select_for_update(no_key=True))
    _require_keeper(by, participant)
    if by.awaits_vouching:
        raise RefusedError("The operator let you in, so a colleague must first vouch for you on the Company page.")
    lock(f"api-tokens:{participant.pk}")
    live, expires_at = live_tokens(participant, now=now), end_of_day(last_date) if last_date else None
    if expires_at and expires_at < now:
        raise RefusedError(f"{format_day(expires_at)} has passed. Choose a later day, or leave it blank.")
    if live.filter(name__iexact=name).exists():
        raise RefusedError(f"You have a token named “{name}” already. If you did not copy it, revoke it first.")
    if live.count() >= MOST_TOKENS:
        raise RefusedError(f"You can have {MOST_TOKENS} tokens at a time. Revoke one first.")
    secret = PREFIX + secrets.token_hex(32)
    token = Token.objects.create(
        participant=participant,
        name=name,
        scope=scope,
        sha256=digest(secret.encode()),
        ending=secret[-4:],
        made_by=by,
        made_at=now,
        expires_at=expires_at,
    )
    life = f"through {format_day(last_date)}" if last_date else "until it is revoked"
    _record(token, "made", f"{token.get_scope_display()}, {life}.", by=by, now=now)
    return secret


@transaction.atomic
def revoke_token(participant: Participant, *, token: Token, by: User, now: datetime) -> None:
    if not by.can(Area.PARTICIPANTS):
        _require_keeper(by, participant)
    if not live_tokens(participant, now=now).filter(pk=token.pk).update(revoked_by=by, revoked_at=now):
        raise RefusedError("This token has been revoked already, or has expired.")
    _record(token, "revoked", "Bids that it sent still stand.", by=by, now=now)


@transaction.atomic
def revoke_orphans(maker: User, *, now: datetime) -> None:
    """Revoke the tokens that have lost this maker, so that they stay dead if it gets its access back."""
    made = live_tokens(maker.participant, now=now).filter(made_by=maker) if maker.participant else ()
    for token in filter(has_lost_its_maker, made):
        token.revoked_at = now
        token.save(update_fields=["revoked_at"])
        cause = "had its sign-in reset" if keeps_tokens(maker) else "is no longer a company administrator"
        _record(token, "revoked", f"{maker}, who made it, {cause}.", by=None, now=now)


def _require_keeper(by: User, participant: Participant) -> None:
    if not (keeps_tokens(by) and by.participant_id == participant.pk):
        raise RefusedError("Only your company administrator can do this.")


def _record(token: Token, done: str, detail: str, *, by: User | None, now: datetime) -> None:
    participant = token.participant
    workflow.record(participant, f"API token {done}: {token}", by=by, now=now, note=detail)
    notify(
        participant,
        market=next(iter(participant.markets), Market.EODPS),
        kind="api_token",
        subject=f"An API token was {done}",
        body=f"{by or 'Tuos'} {done} the token {token}. {detail}\n\n"
        "If you did not expect this, tell your company administrator and the operator at once.",
        link=reverse("api_tokens"),
        now=now,
    )
