"""The staff's billing pages. Importing a module registers its pages."""

from settlement.admin import documents, memos

__all__ = ["documents", "memos"]
