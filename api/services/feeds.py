"""A user's secret calendar address."""

import secrets
from datetime import datetime

from django.conf import settings
from django.urls import reverse

from accounts.models import User
from api.models import Feed
from core.models.files import digest


def renew_feed(user: User, *, now: datetime) -> str:
    """Return a new address, which ends any earlier one."""
    secret = secrets.token_hex(24)
    Feed.objects.update_or_create(user=user, defaults={"sha256": digest(secret.encode()), "made_at": now})
    return settings.BASE_URL + reverse("calendar_feed", args=[secret])


def end_feed(user: User) -> None:
    Feed.objects.filter(user=user).delete()
