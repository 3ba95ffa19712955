"""How large a market is, in participants."""

USUAL = 200
NATIONAL = 2_000
