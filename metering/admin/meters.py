"""The register of meters."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from core.areas import Area
from core.staff import StaffAdmin
from metering.models import InstalledMeter
from metering.selectors.meters import metered_customers


@admin.register(InstalledMeter)
class InstalledMeterAdmin(StaffAdmin):
    area = Area.METERING
    menu = (60, "Meters")
    lead = (
        "Each customer's official, check and generator meter. Data quality expects readings from every meter in "
        "service. To replace one, give it a last day and add the new one."
    )
    list_display = ("serial", "participant", "kind", "minutes", "provider", "from_date", "to_date")
    list_filter = ("kind", "participant__grid")
    list_select_related = ("participant",)
    search_fields = ("serial", "provider", "participant__code", "participant__name")

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        return db_field.formfield(queryset=metered_customers(), **options)
