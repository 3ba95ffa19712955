"""What settlement adds to other pages. Importing a module registers its part."""

from settlement.hooks import documents, memos

__all__ = ["documents", "memos"]
