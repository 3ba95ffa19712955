"""What a second officer's decision does to a term offer or a forfeiture."""

from core import approval
from settlement.eodps.services import delinquency, term_offers

approval.register(approval.Kind("term_offer", term_offers.open_approved, term_offers.drop_rejected))
approval.register(approval.Kind("forfeiture", delinquency.forfeit_approved, delinquency.spare_rejected))
