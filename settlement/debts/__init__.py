"""What each payment settled, in every market (ruling G8)."""
