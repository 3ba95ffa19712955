"""Issuing documents and correcting them."""
