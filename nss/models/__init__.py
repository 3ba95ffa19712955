"""Tables."""

from nss.models.flowbacks import FlowBack
from nss.models.obligations import Accumulation, Obligation, Return
from nss.models.surplus import PassOn, PastSurplus, Rebate, Surplus

__all__ = ["Accumulation", "FlowBack", "Obligation", "PassOn", "PastSurplus", "Rebate", "Return", "Surplus"]
