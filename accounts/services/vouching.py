"""Keeping the time lock when the operator's staff let somebody into a company (IRR 6a, ruling E4).

Staff must be able to give a company its first user and to rescue one, yet whoever they let in may be themselves. So
such a user does not read the bids sealed before then; nor, until a colleague vouches for it, those that colleagues send
later. If the company has nobody to vouch, the first limit stands alone. `bidding.selectors.bids` applies both.
"""

from datetime import datetime

from django.db import transaction

from accounts.models import User
from accounts.services.participants import tell_of_access
from core import workflow
from core.errors import RefusedError
from core.locks import lock


def let_in(user: User, *, by: User, now: datetime) -> None:
    """Note that `by` may now be able to sign in as this user, who must therefore see no more than `by` does."""
    if user.participant_id is None:
        return
    lock(f"users:{user.participant_id}")
    if by.is_staff:
        by_staff(user, now=now)
    elif by.let_in_at:
        user.let_in_at = max(by.let_in_at, user.let_in_at or by.let_in_at)
        user.save(update_fields=["let_in_at"])


def by_staff(user: User, *, now: datetime) -> None:
    if user.participant_id is None:
        return
    user.let_in_at, user.awaits_vouching = now, bool(vouchers_for(user))
    user.save(update_fields=["let_in_at", "awaits_vouching"])


def vouchers_for(user: User) -> list[User]:
    colleagues = User.objects.filter(participant=user.participant_id, participant__isnull=False).exclude(pk=user.pk)
    return [each for each in colleagues if each.may_vouch_for(user) and each.has_usable_password()]


@transaction.atomic
def vouch(user: User, *, by: User, now: datetime) -> None:
    lock(f"users:{user.participant_id}")
    user.refresh_from_db()
    by.refresh_from_db()
    if not (user.participant and user.awaits_vouching and by.may_vouch_for(user)):
        raise RefusedError("Only a colleague who may act for the company vouches for a user that the operator let in.")
    if not user.has_usable_password():
        raise RefusedError("This user has not taken up its invitation yet. Vouch once they tell you that they have.")
    user.let_in_at, user.awaits_vouching = by.let_in_at, False
    user.save(update_fields=["let_in_at", "awaits_vouching"])
    workflow.record(user, "Vouched for", by=by, now=now)
    what = f"vouched for {user} ({user.username}), whom the operator had let in"
    tell_of_access(user.participant, f"Vouched for: {user}", what, by=by, now=now)


def release_if_nobody_can_vouch(participant_id: int, *, now: datetime) -> None:
    """The limit moves up to now, so removing the colleagues opens none of the bids that they have sent."""
    waiting = list(User.objects.filter(participant=participant_id, awaits_vouching=True))
    for user in [each for each in waiting if not vouchers_for(each)]:
        user.let_in_at, user.awaits_vouching = now, False
        user.save(update_fields=["let_in_at", "awaits_vouching"])
        workflow.record(user, "No colleague is left to vouch", by=None, now=now)
