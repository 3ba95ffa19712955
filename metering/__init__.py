"""Readings, baselines, prices and tariffs."""
