"""Participants, users, agreements, standing and notices."""
