"""Menu entries, to-dos and slot cards. Importing a module registers them."""

from settlement.eodps.hooks import credit

__all__ = ["credit"]
