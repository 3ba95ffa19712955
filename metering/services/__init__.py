"""Changing what bills are made from, and inspecting meters."""

from metering.services.filing import file_baseline, file_tariff, note_revision

__all__ = ["file_baseline", "file_tariff", "note_revision"]
