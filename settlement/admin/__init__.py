"""The staff's billing pages. Importing a module registers its pages."""

from settlement.admin import books, documents, memos

__all__ = ["books", "documents", "memos"]
