"""The staff's pages for billing periods and their runs."""

from settlement.runs.admin import memberships, periods, runs

__all__ = ["memberships", "periods", "runs"]
