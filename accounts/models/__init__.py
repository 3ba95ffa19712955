"""Account tables."""

from accounts.models.agreements import Agreement, Bar, MonthlyLoad
from accounts.models.notices import Attachment, Notice, NoticePrint, NoticeRead
from accounts.models.participants import Grid, Participant
from accounts.models.sign_in import Authenticator, Guess, RecoveryCode
from accounts.models.users import PasswordLink, Role, User

__all__ = [
    "Agreement",
    "Attachment",
    "Authenticator",
    "Bar",
    "Grid",
    "Guess",
    "MonthlyLoad",
    "Notice",
    "NoticePrint",
    "NoticeRead",
    "Participant",
    "PasswordLink",
    "RecoveryCode",
    "Role",
    "User",
]
