"""Staff pages. Importing a module registers its pages."""

from prudential.admin import assessments, collection, payouts, security

__all__ = ["assessments", "collection", "payouts", "security"]
