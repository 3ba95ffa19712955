"""The portal pages of the day-ahead market."""
