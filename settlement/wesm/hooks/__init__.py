"""What this app adds to the layers below it. Importing a module registers its part."""

from settlement.wesm.hooks import calculator, must_run, trading

__all__ = ["calculator", "must_run", "trading"]
