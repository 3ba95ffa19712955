"""An officer publishes a period's quantities, and issues its statements."""

from core import approval
from settlement.runs.services import issuing, periods

approval.register(approval.Kind("publication", periods.publish_approved))
approval.register(approval.Kind("run", issuing.issue_approved, issuing.drop_rejected, is_decided_at_link=True))
