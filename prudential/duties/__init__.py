"""Work that falls due by the clock. Importing a module registers its duties."""

from prudential.duties import payouts, security

__all__ = ["payouts", "security"]
