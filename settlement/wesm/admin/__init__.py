"""Staff pages. Importing a module registers its pages."""

from settlement.wesm.admin import estimates, gpi, must_run, resources, trading

__all__ = ["estimates", "gpi", "must_run", "resources", "trading"]
