"""What this app adds to the layers below it. Importing a module registers its part."""

from prudential.hooks import collection, money, payouts, security

__all__ = ["collection", "money", "payouts", "security"]
