"""The trail: one append-only, searchable record of changes, approvals, uploads, downloads and sign-ins."""

from core.trail import listeners
from core.trail.seals import FOR_GOOD, seal
from core.trail.writing import Kind, differences, note, note_change, values_of

__all__ = ["FOR_GOOD", "Kind", "differences", "listeners", "note", "note_change", "seal", "values_of"]
