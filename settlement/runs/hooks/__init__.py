"""What runs add to the layers below them. Importing a module registers its part."""

from settlement.runs.hooks import hours, memberships, to_dos

__all__ = ["hours", "memberships", "to_dos"]
