"""Collection, default, payouts and prudential security."""
