"""Reading bulletins, bids and auction results."""
