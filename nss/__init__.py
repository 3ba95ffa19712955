"""The spot market's Net Settlement Surplus, from its retention down to the household."""
