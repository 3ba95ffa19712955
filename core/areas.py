"""The markets, and the areas into which the staff's work and rights are divided."""

from typing import TYPE_CHECKING

from django.db import models

from core.errors import RefusedError

if TYPE_CHECKING:
    from accounts.models import User


class Market(models.TextChoices):
    EODPS = "EODPS", "E-ODPS"
    IMEM = "IMEM", "IMEM"
    WESM = "WESM", "WESM"


class Area(models.TextChoices):
    """All staff may read every area; a role decides in which of them an officer may act."""

    PARTICIPANTS = "participants", "Participants"
    AUCTION = "auction", "Auction"
    METERING = "metering", "Metering"
    BILLING = "billing", "Billing"
    COLLECTIONS = "collections", "Collections"
    SECURITY = "security", "Security"
    SURPLUS = "surplus", "Surplus"
    SETUP = "setup", "Set-up"
    ACCESS = "access", "Access"


def require_area(by: "User | None", area: str) -> None:
    """Refuse an officer whose role does not cover the area. `by` is None when Tuos itself acts."""
    if by and not by.can(area):
        raise RefusedError(f"Your role does not cover {Area(area).label}.")
