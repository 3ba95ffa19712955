"""The Inbox in the portal's menu, and the latest notices on a participant's pages."""

from typing import Any

from accounts.access import is_participant
from accounts.models import Participant, User
from accounts.notices import inbox_of, notices_for, unread_count
from core import clock, menu
from core.slots import fills
from core.web import SignedInRequest

LATEST = 5


def _unread_count(user: User) -> int:
    return unread_count(user, now=clock.now())


menu.register(menu.Entry(110, "Inbox", "inbox", is_participant, _unread_count))


@fills("home", "accounts/notices/home_card.html", place=80)
def latest_notices(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    return {"notices": inbox_of(request.user, now=clock.now())[:LATEST]}


@fills("participant", "accounts/notices/participant_card.html", place=80)
def notices_sent(request: SignedInRequest, participant: Participant) -> dict[str, Any]:
    sent = notices_for(request.user, now=clock.now()).filter(participant=participant)
    return {"participant": participant, "notices": sent[:LATEST]}
