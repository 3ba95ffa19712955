"""What happens when a second officer approves an IMEM input."""

from core import approval
from settlement.imem.selectors.completeness import ESTIMATE
from settlement.imem.services import amounts, entering, estimates, rates

approval.register(approval.Kind(ESTIMATE, estimates.apply_estimate))
approval.register(approval.Kind(entering.ORDER, entering.apply_order))
approval.register(approval.Kind(rates.NEA_RATE, rates.apply_nea_rate))
approval.register(approval.Kind(amounts.OUR_METHOD, amounts.apply_return))
