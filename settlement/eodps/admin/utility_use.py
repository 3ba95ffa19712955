"""The staff's pages for power that a utility used in its customer's place."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from accounts.models import Participant, User
from core import clock
from core.actions import attempt
from core.areas import Area
from core.errors import RefusedError
from core.fields import POWER
from core.hours import format_day
from core.models import Approval
from core.money import format_peso, format_quantity
from core.staff import StaffList, render_staff, staff_page
from core.web import DayField, SignedInRequest
from settlement.eodps.models import UtilityUse
from settlement.eodps.services.utility_use import Undrawn, record_use, undrawn_award


@admin.register(UtilityUse)
class UtilityUseList(StaffList):
    area = Area.BILLING
    menu = (55, "Power used by utilities")
    lead = "Awarded power that an embedded customer left undrawn and its utility used (IRR 17i)."
    buttons = (("Record power used", "admin:record_utility_use"),)
    list_display = ("day", "utility", "customer", "energy", "charge", "standing")
    list_filter = ("utility__grid",)
    list_select_related = ("utility", "customer", "bill")
    search_fields = ("utility__code", "utility__name", "customer__code", "customer__name")
    ordering = ("-date", "-id")

    @admin.display(description="Date", ordering="date")
    def day(self, use: UtilityUse) -> str:
        return format_day(use.date)

    @admin.display(description="Energy, kWh")
    def energy(self, use: UtilityUse) -> str:
        return format_html('<div class="right">{}</div>', format_quantity(use.kwh))

    @admin.display(description="Charge")
    def charge(self, use: UtilityUse) -> str:
        return format_html('<div class="right">{}</div>', format_peso(-use.amount))

    @admin.display(description="State", ordering="state")
    def standing(self, use: UtilityUse) -> str:
        if use.bill is None:
            return use.get_state_display()
        return format_html(
            'Billed: <a href="{}">{}</a>', reverse("admin:document", args=[use.bill_id]), use.bill.number
        )


class CustomerDayForm(forms.Form):
    customer = forms.ModelChoiceField(Participant.objects.exclude(host=None), label="Embedded customer")
    date = DayField(label="Delivery date")


class HoursForm(forms.Form):
    evidence = forms.CharField(
        widget=forms.Textarea(attrs={"rows": 3}),
        max_length=2000,
        help_text="How it is known, such as the utility's meter readings. It is printed on the bill.",
    )

    def __init__(self, *args: Any, undrawn: Undrawn) -> None:
        super().__init__(*args)
        self.undrawn = undrawn
        for hour in undrawn.by_hour:
            label = f"kWh used in hour {hour}"
            field = forms.DecimalField(label=label, min_value=0, required=False, **POWER)
            field.widget.attrs["aria-label"] = label
            self.fields[f"hour_{hour}"] = field

    def rows(self) -> list[tuple[Any, ...]]:
        day = self.undrawn.day
        return [
            (hour, day.awards[hour].kw, day.draws[hour], left, self[f"hour_{hour}"])
            for hour, left in self.undrawn.by_hour.items()
        ]


def _record(
    customer: Participant, day: date, *, evidence: str, by: User, now: datetime, **hours: Decimal | None
) -> Approval:
    kwh_by_hour = {int(name.removeprefix("hour_")): kwh for name, kwh in hours.items() if kwh}
    return record_use(customer, day, kwh_by_hour=kwh_by_hour, evidence=evidence, by=by, now=now)


@staff_page("eodps/utilityuse/record/", area=Area.BILLING)
def record_utility_use(request: SignedInRequest) -> HttpResponse:
    choice, form, now = CustomerDayForm(request.GET or None), None, clock.now()
    if choice.is_valid():
        customer, day = choice.cleaned_data["customer"], choice.cleaned_data["date"]
        try:
            form = HoursForm(request.POST or None, undrawn=undrawn_award(customer, day, now=now))
        except RefusedError as refusal:
            choice.add_error(None, str(refusal))
        if form and attempt(form, _record, customer, day, by=request.user, now=now):
            messages.success(request, "Recorded. The utility is billed once a second officer approves it.")
            return redirect("admin:eodps_utilityuse_changelist")
    title = "Record power used by a utility"
    return render_staff(request, "events/staff_utility_use.html", title=title, choice=choice, form=form)
