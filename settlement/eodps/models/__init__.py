"""E-ODPS billing tables."""

from settlement.eodps.models.events import Event
from settlement.eodps.models.terms import TermContract

__all__ = ["Event", "TermContract"]
