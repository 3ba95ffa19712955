"""What this app adds to the layers below it. Importing a module registers its part."""

from settlement.wesm.hooks import calculator, trading

__all__ = ["calculator", "trading"]
