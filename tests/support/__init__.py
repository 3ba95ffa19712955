"""What the tests share: a small fictional market, and ways to move it through time."""
