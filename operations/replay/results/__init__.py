"""The tables that a replay writes, a module for each part of the product."""

from operations.replay.results import bids, contracts, documents, gpi, indicative, payouts, surplus

SOURCES = (
    bids.tables,
    documents.tables,
    contracts.tables,
    gpi.tables,
    indicative.tables,
    surplus.tables,
    payouts.tables,
)
