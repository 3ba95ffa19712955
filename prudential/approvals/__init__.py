"""What happens when a second officer approves. Importing a module registers its kinds."""

from prudential.approvals import bank_charges, payouts, security

__all__ = ["bank_charges", "payouts", "security"]
