"""What E-ODPS does by the clock. Importing a module registers its duties."""

from settlement.eodps.duties import billing

__all__ = ["billing"]
