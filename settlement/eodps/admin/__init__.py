"""The staff's E-ODPS pages. Importing a module registers its pages."""

from settlement.eodps.admin import events, utility_use

__all__ = ["events", "utility_use"]
