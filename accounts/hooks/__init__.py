"""Menu entries, to-dos and slot cards. Importing a module registers them."""

from accounts.hooks import company, inbox

__all__ = ["company", "inbox"]
