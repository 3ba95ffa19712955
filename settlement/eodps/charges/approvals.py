"""A rate is on record once a second officer approves it."""

from core import approval
from settlement.eodps.charges.selectors import APPROVAL_KIND
from settlement.eodps.charges.services import apply_approved

approval.register(approval.Kind(APPROVAL_KIND, apply_approved))
