"""Staff pages. Importing a module registers its pages."""

from prudential.admin import assessments, payouts, security

__all__ = ["assessments", "payouts", "security"]
