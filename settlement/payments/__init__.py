"""Money received from and returned to participants."""
