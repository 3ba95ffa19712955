"""Lodging, hearing and deciding disputes, and recording meetings."""
