"""An index that was worked out elsewhere."""

from django.db import models

from core.fields import PRICE, append_only, valid_hour
from metering.models import Received


class OpeningIndex(Received):
    """An hour's Generation Price Index, for a period whose previous one is not on record. The last row counts."""

    period = models.CharField(max_length=7)
    hour = models.PositiveSmallIntegerField()
    php_per_mwh = models.DecimalField("PHP/MWh", **PRICE)

    class Meta:
        verbose_name_plural = "opening Generation Price Index"
        constraints = [valid_hour("opening_index_hour")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.period} hour {self.hour}: {self.php_per_mwh} PHP/MWh"
