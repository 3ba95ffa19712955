"""The metering rules, as pure functions."""
