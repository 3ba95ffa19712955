"""The staff's E-ODPS pages. Importing a module registers its pages."""

from settlement.eodps.admin import data_quality, events, recomputing, terms, utility_use

__all__ = ["data_quality", "events", "recomputing", "terms", "utility_use"]
