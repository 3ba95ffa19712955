"""Billing for NPC's Enhanced One Day Power Sales Program."""
