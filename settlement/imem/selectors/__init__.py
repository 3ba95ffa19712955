"""Reading declarations, quantities and rates."""

from settlement.imem.selectors.declarers import declarations_due_at, standings

__all__ = ["declarations_due_at", "standings"]
