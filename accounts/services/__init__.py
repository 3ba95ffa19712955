"""Changing participants, their agreements and their users."""
