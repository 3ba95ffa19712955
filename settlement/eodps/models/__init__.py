"""E-ODPS billing tables."""

from settlement.eodps.models.delinquency import Delinquency, PenaltyInterest
from settlement.eodps.models.events import Event
from settlement.eodps.models.terms import TermContract, TermOffer

__all__ = ["Delinquency", "Event", "PenaltyInterest", "TermContract", "TermOffer"]
