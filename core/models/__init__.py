"""Core tables."""

from core.models.approvals import Approval
from core.models.duties import Bookmark, DutyRecord, Mail, Survey
from core.models.files import LargeFile, StoredFile, Upload
from core.models.history import HistoryItem, TrailEntry
from core.models.seals import Seal
from core.models.setup import CalendarYear, Counter, DemoClock, Holiday, Operator, Setting

__all__ = [
    "Approval",
    "Bookmark",
    "CalendarYear",
    "Counter",
    "DemoClock",
    "DutyRecord",
    "HistoryItem",
    "Holiday",
    "LargeFile",
    "Mail",
    "Operator",
    "Seal",
    "Setting",
    "StoredFile",
    "Survey",
    "TrailEntry",
    "Upload",
]
