"""What this app adds to the layers below it. Importing a module registers its part."""

from prudential.hooks import collection, dues, money, payouts, security, timetable

__all__ = ["collection", "dues", "money", "payouts", "security", "timetable"]
