"""The auction's staff pages. Importing a module registers its pages."""

from bidding.admin import bilateral, bulletins, results, review, summary

__all__ = ["bilateral", "bulletins", "results", "review", "summary"]
