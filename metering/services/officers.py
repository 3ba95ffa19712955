"""Who may change metering data."""

from accounts.models import User
from core.areas import Area
from core.errors import RefusedError


def require_officer(by: User) -> None:
    if not by.can(Area.METERING):
        raise RefusedError(f"Your role does not cover {Area.METERING.label}.")
