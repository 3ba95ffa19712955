"""A memo is issued when a second officer approves it."""

from core import approval
from settlement.services import memos

approval.register(approval.Kind("memo", memos.issue_approved, memos.drop_rejected))
