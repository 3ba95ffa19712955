"""A bulletin is published when a second officer approves it."""

from bidding.services import bulletins
from core import approval

approval.register(
    approval.Kind("bulletins", bulletins.publish_approved, bulletins.return_to_draft, bulletins.worked_on)
)
