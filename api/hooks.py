"""The API in the portal's menu and on a participant's page, and the end of what a user held when it loses access."""

from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from accounts.access import is_participant
from accounts.models import Participant, User
from api.selectors import live_tokens, tokens_of
from api.services.feeds import end_feed
from api.services.tokens import revoke_orphans
from core import clock, menu
from core.slots import fills
from core.web import SignedInRequest

menu.register(menu.Entry(112, "Calendar", "calendar", is_participant))
menu.register(menu.Entry(125, "API", "api_tokens", is_participant))


@receiver(post_save, sender=User)
def _end_with_access(*, instance: User, created: bool, **signal: Any) -> None:
    if created or instance.participant_id is None:
        return
    revoke_orphans(instance, now=clock.now())
    if not instance.is_active:
        end_feed(instance)


@fills("participant", "api/participant_card.html", place=85)
def _tokens_of(request: SignedInRequest, participant: Participant) -> dict[str, Any] | None:
    if not tokens_of(participant).exists():
        return None
    return {"participant": participant, "count": live_tokens(participant, now=clock.now()).count()}
