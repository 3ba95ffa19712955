"""What this app adds to the layers below it. Importing a module registers its part."""

from prudential.hooks import payouts, security

__all__ = ["payouts", "security"]
