"""What runs add to the layers below them. Importing a module registers its part."""

from settlement.runs.hooks import disputes, hours, memberships, statements, to_dos

__all__ = ["disputes", "hours", "memberships", "statements", "to_dos"]
