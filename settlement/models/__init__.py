"""Settlement tables."""

from settlement.models.documents import Document, DocumentFile, Line

__all__ = ["Document", "DocumentFile", "Line"]
