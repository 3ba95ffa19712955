"""The demo's day-ahead market."""
