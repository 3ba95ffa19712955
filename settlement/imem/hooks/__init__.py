"""What IMEM adds to the layers below it. Importing a module registers its part."""

from settlement.imem.hooks import calculator, period_page, portal, to_dos

__all__ = ["calculator", "period_page", "portal", "to_dos"]
