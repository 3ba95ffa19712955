"""Bulletins, bids, receipts and the auction."""
