"""Work that falls due by the clock. Importing a module registers its duties."""

from prudential.duties import collection, payouts, security

__all__ = ["collection", "payouts", "security"]
