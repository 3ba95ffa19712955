"""Menu entries, to-dos and slot cards. Importing a module registers them."""

from accounts.hooks import inbox

__all__ = ["inbox"]
