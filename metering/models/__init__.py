"""Metering tables."""

from metering.models.figures import (
    ALWAYS,
    RATE,
    Baseline,
    Cause,
    Meter,
    Price,
    Quantity,
    Reading,
    Received,
    Revision,
    Tariff,
)
from metering.models.meters import Inspection, InstalledMeter, Review

__all__ = [
    "ALWAYS",
    "RATE",
    "Baseline",
    "Cause",
    "Inspection",
    "InstalledMeter",
    "Meter",
    "Price",
    "Quantity",
    "Reading",
    "Received",
    "Review",
    "Revision",
    "Tariff",
]
