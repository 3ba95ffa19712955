"""The portal pages that every participant has."""
