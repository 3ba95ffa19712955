"""Metering tables."""

from metering.models.figures import (
    ALWAYS,
    RATE,
    Baseline,
    Cause,
    Meter,
    NodalTotal,
    Price,
    Quantity,
    Reading,
    Received,
    Revision,
    Tariff,
)
from metering.models.mappings import SavedMapping
from metering.models.meters import Inspection, InstalledMeter, Review

__all__ = [
    "ALWAYS",
    "RATE",
    "Baseline",
    "Cause",
    "Inspection",
    "InstalledMeter",
    "Meter",
    "NodalTotal",
    "Price",
    "Quantity",
    "Reading",
    "Received",
    "Review",
    "Revision",
    "SavedMapping",
    "Tariff",
]
