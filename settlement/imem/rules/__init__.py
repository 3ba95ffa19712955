"""The rules of the IMEM Billing and Settlements Manual (BSM), as pure functions."""
