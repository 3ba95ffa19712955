"""Writing tokens, their use, keyed bids and calendar addresses."""
