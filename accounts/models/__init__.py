"""Account tables."""

from accounts.models.agreements import Agreement, Bar, MonthlyLoad
from accounts.models.notices import Attachment, Notice, NoticeRead
from accounts.models.participants import Grid, Participant
from accounts.models.users import Role, User

__all__ = [
    "Agreement",
    "Attachment",
    "Bar",
    "Grid",
    "MonthlyLoad",
    "Notice",
    "NoticeRead",
    "Participant",
    "Role",
    "User",
]
