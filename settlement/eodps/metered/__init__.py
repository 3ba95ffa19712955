"""Readings set beside awards and bills: what staff check before billing, and what a customer sees."""
