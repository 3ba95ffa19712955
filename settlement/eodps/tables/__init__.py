"""The E-ODPS billing files. Importing a module registers its table."""

from settlement.eodps.tables import events, terms

__all__ = ["events", "terms"]
