"""What happens when a second officer approves. Importing a module registers its kinds."""

from prudential.approvals import payouts, security

__all__ = ["payouts", "security"]
