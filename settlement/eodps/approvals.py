"""What a second officer's decision does to a term offer, a forfeiture or a utility's use of an award."""

from core import approval
from settlement.eodps.services import delinquency, term_offers, utility_use

approval.register(approval.Kind("term_offer", term_offers.open_approved, term_offers.drop_rejected))
approval.register(approval.Kind("forfeiture", delinquency.forfeit_approved, delinquency.spare_rejected))
approval.register(approval.Kind("utility_use", utility_use.bill_approved, utility_use.drop_rejected))
