"""Menu entries, to-dos and slot cards. Importing a module registers them."""

from settlement.eodps.hooks import credit, disputes, events, metering, progress, refunds, terms

__all__ = ["credit", "disputes", "events", "metering", "progress", "refunds", "terms"]
