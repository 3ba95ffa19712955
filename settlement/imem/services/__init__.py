"""Taking in what an IMEM run needs."""
