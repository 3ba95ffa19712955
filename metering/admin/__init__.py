"""The staff's metering pages. Importing a module registers them."""

from metering.admin import baselines, exports, inspections, meters, prices, tariffs

__all__ = ["baselines", "exports", "inspections", "meters", "prices", "tariffs"]
