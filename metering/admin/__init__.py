"""The staff's metering pages. Importing a module registers them."""

from metering.admin import baselines, inspections, meters, prices, tariffs

__all__ = ["baselines", "inspections", "meters", "prices", "tariffs"]
