"""Conversions between units of energy."""

KWH_PER_MWH = 1000
