"""The rules of the day-ahead market, as pure functions."""
