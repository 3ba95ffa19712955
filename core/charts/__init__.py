"""Charts drawn on the server as SVG, the same on a page and in a PDF."""

from core.charts.series import Series, series_chart
from core.charts.stack import Step, stack_chart

__all__ = ["Series", "Step", "series_chart", "stack_chart"]
