"""What happens when a second officer approves a tariff or an estimate."""

from core import approval
from metering.services.estimates import apply_estimate
from metering.services.tariffs import apply_tariff

approval.register(approval.Kind("tariff", apply_tariff))
approval.register(approval.Kind("estimate", apply_estimate))
