"""Who may act."""

from accounts.models import User
from core.areas import Area
from core.errors import RefusedError


def require_area(by: User, area: Area) -> None:
    if not by.can(area):
        raise RefusedError(f"Your role does not cover {area.label}.")
