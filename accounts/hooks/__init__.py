"""Menu entries, to-dos, slot cards and signals' receivers. Importing a module registers them."""

from accounts import sessions
from accounts.hooks import company, inbox

__all__ = ["company", "inbox", "sessions"]
