"""Disputes over a line of a bill or statement in any market, and the yearly meetings meant to prevent them."""
