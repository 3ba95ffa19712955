"""What E-ODPS does by the clock. Importing a module registers its duties."""

from settlement.eodps.duties import billing, terms

__all__ = ["billing", "terms"]
