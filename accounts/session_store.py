"""Django's database sessions and its users, as every request reads them: by two prepared queries."""

from datetime import datetime
from typing import Any

from django.contrib.auth import BACKEND_SESSION_KEY
from django.contrib.auth.backends import ModelBackend
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import User
from core.prepared import prepared


@prepared
def _live_sessions(*, key: str | None, now: datetime) -> QuerySet[Session, str]:
    return Session.objects.filter(session_key=key, expire_date__gt=now).values_list("session_data", flat=True)


@prepared
def _active_users(*, pk: int) -> QuerySet[User]:
    return User.objects.filter(pk=pk, is_active=True).select_related("participant__grid").order_by()


class SessionStore(db.SessionStore):
    """The class's name salts the stored data, so it must stay Django's."""

    def load(self) -> dict[str, Any]:
        found = _live_sessions(key=self.session_key, now=timezone.now())
        if not found:
            self._session_key = None
            return {}
        data = self.decode(found[0])
        if data.get(BACKEND_SESSION_KEY) == "django.contrib.auth.backends.ModelBackend":  # begun before an upgrade
            data[BACKEND_SESSION_KEY] = f"{__name__}.{Backend.__name__}"
        return data


class Backend(ModelBackend):
    def get_user(self, user_id: Any) -> User | None:
        return next(iter(_active_users(pk=user_id)), None)
