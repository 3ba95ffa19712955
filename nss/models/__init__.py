"""Tables."""

from nss.models.surplus import PassOn, PastSurplus, Rebate, Surplus

__all__ = ["PassOn", "PastSurplus", "Rebate", "Surplus"]
