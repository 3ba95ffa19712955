"""What this app adds to the layers below it. Importing a module registers its part."""

from prudential.hooks import payouts

__all__ = ["payouts"]
