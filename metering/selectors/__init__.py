"""Reading interval data as it stood at a given time."""
