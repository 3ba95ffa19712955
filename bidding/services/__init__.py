"""Writing bulletins, bids and auction results."""
