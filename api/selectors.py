"""Reading tokens and calendar feeds."""

from datetime import datetime

from django.db.models import Max, Q, QuerySet

from accounts.models import Participant, Role, User
from api.models import Feed, Token
from core.models.files import digest


def keeps_tokens(user: User) -> bool:
    """Only a company administrator makes tokens, and they work only while it is one."""
    return user.is_active and user.role == Role.PARTICIPANT_ADMIN


def has_lost_its_maker(token: Token) -> bool:
    """Whoever staff let in as its maker could otherwise read, as its own, the bids that it goes on sending (IRR 6a)."""
    maker = token.made_by
    return not keeps_tokens(maker) or (maker.let_in_at is not None and maker.let_in_at > token.made_at)


def tokens_of(participant: Participant) -> QuerySet[Token]:
    """Return the unrevoked first, and nothing of their use."""
    tokens = Token.objects.filter(participant=participant).select_related("made_by", "revoked_by")
    return tokens.order_by("-revoked_at", "-id")


def live_tokens(participant: Participant, *, now: datetime) -> QuerySet[Token]:
    return tokens_of(participant).filter(Q(expires_at=None) | Q(expires_at__gte=now), revoked_at=None)


def with_last_use(tokens: QuerySet[Token], user: User) -> QuerySet[Token]:
    """Add `last_used_at`, which tells of bids and so is kept from a user who could not read them (IRR 6a)."""
    return tokens.annotate(last_used_at=Max("usages__last_at", filter=user.knowable(sealed_at="usages__last_at")))


def token_with(secret: str) -> Token | None:
    tokens = Token.objects.select_related("made_by__participant__grid")
    return tokens.filter(sha256=digest(secret.encode())).first()


def feed_with(secret: str) -> Feed | None:
    feeds = Feed.objects.filter(user__is_active=True).select_related("user__participant")
    return feeds.filter(sha256=digest(secret.encode())).first()
