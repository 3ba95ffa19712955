"""What the portal's pages and the staff's have in common."""

from settlement.imem.pages.declarations import status_of

__all__ = ["status_of"]
