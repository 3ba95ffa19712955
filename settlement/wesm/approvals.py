"""What happens when a second officer approves an estimate or a change to must-run data."""

from core import approval
from settlement.wesm.selectors.completeness import ESTIMATE
from settlement.wesm.services.designations import apply_compliance, apply_designation
from settlement.wesm.services.estimates import apply_estimate
from settlement.wesm.services.resources import apply_owners

approval.register(approval.Kind(ESTIMATE, apply_estimate))
approval.register(approval.Kind("must_run_designation", apply_designation))
approval.register(approval.Kind("must_run_compliance", apply_compliance))
approval.register(approval.Kind("resource_owners", apply_owners))
