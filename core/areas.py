"""The markets, and the areas into which the staff's work and rights are divided."""

from django.db import models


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
