"""Metering tables."""

from metering.models.figures import ALWAYS, RATE, Baseline, Meter, Price, Reading, Revision, Tariff
from metering.models.meters import Inspection, InstalledMeter, Review

__all__ = [
    "ALWAYS",
    "RATE",
    "Baseline",
    "Inspection",
    "InstalledMeter",
    "Meter",
    "Price",
    "Reading",
    "Review",
    "Revision",
    "Tariff",
]
