"""The tables that a replay writes, a module for each part of the product."""

from operations.replay.results import bids, contracts, documents, indicative, payouts, surplus

SOURCES = (bids.tables, documents.tables, contracts.tables, indicative.tables, surplus.tables, payouts.tables)
