"""E-ODPS billing tables."""

from settlement.eodps.models.delinquency import Delinquency, PenaltyInterest
from settlement.eodps.models.events import Event, LateChange, UtilityUse
from settlement.eodps.models.terms import TermContract, TermOffer

__all__ = ["Delinquency", "Event", "LateChange", "PenaltyInterest", "TermContract", "TermOffer", "UtilityUse"]
