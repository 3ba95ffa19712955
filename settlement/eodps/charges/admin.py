"""The rates of charges owed to others, and the form by which an officer proposes one."""

from decimal import Decimal

from django import forms
from django.contrib import admin, messages
from django.http import HttpResponse
from django.shortcuts import redirect

from accounts.models import Participant
from core import clock
from core.actions import attempt
from core.areas import Area, Market
from core.staff import StaffList, render_staff, staff_page
from core.web import DayField, SignedInRequest
from settlement.eodps.charges.models import BASES, ChargeRate, Kind
from settlement.eodps.charges.selectors import waiting_rates
from settlement.eodps.charges.services import first_open_date, propose_rate


class RateForm(forms.Form):
    kind = forms.ChoiceField(label="Charge", choices=Kind.choices)
    utility = forms.ModelChoiceField(
        Participant.objects.filter(kind=Participant.Kind.DISTRIBUTION_UTILITY),
        required=False,
        empty_label="Any or none",
        help_text="The rate is for the customers embedded in it.",
    )
    customer = forms.ModelChoiceField(
        Participant.objects.filter(markets__contains=[Market.EODPS]),
        required=False,
        empty_label="All",
        help_text="A customer's own rate prevails over any other.",
    )
    payee = forms.CharField(
        label="Owed to",
        max_length=200,
        required=False,
        help_text="Leave it empty for wheeling, line loss and capacity, which are owed to the utility.",
    )
    from_date = DayField(label="From")
    php_per_unit = forms.DecimalField(
        label="Rate, ₱", min_value=0, max_digits=16, decimal_places=6, help_text="0 ends the charge."
    )
    basis = forms.ChoiceField(label="Charged", choices=list(BASES.items()))
    franchise_tax_pct = forms.DecimalField(
        label="Franchise tax, %",
        min_value=0,
        max_value=100,
        decimal_places=4,
        initial=Decimal(0),
        help_text="Added to a utility's charge. 0 if the rate includes it.",
    )
    reference = forms.CharField(
        label="ERC approval",
        max_length=100,
        help_text="The case number and the date of the order. For the service provider's fee, the MOA that states it.",
    )


@admin.register(ChargeRate)
class RateList(StaffList):
    area = Area.BILLING
    menu = (60, "Charges owed to others")
    buttons = (("New rate", "admin:new_charge_rate"),)
    lead = (
        "Wheeling, line loss, capacity, transmission, market and service provider's charges. Statements show them "
        "apart from the balance. A rate runs until the next of its kind for the same customers."
    )
    list_display = ("kind", "for_whom", "from_date", "rate", "owed_to", "reference", "approved_by")
    list_filter = ("kind",)
    list_select_related = ("utility", "customer", "approval__decided_by")
    search_fields = ("utility__name", "utility__code", "customer__name", "customer__code", "payee", "reference")
    ordering = ("-from_date", "-id")

    @admin.display(description="For")
    def for_whom(self, row: ChargeRate) -> str:
        return row.applies_to

    def rate(self, row: ChargeRate) -> str:
        return row.in_words

    def approved_by(self, row: ChargeRate) -> str:
        return str(row.approval.decided_by or "Tuos")


@staff_page("charge-rates/new/", area=Area.BILLING)
def new_charge_rate(request: SignedInRequest) -> HttpResponse:
    form = RateForm(request.POST or None, initial=request.GET.dict())
    if request.method == "POST" and (asked := attempt(form, propose_rate, by=request.user, now=clock.now())):
        messages.success(request, "The rate waits for a second officer. Those concerned are told once it is approved.")
        return redirect("admin:approval", pk=asked.pk)
    return render_staff(
        request,
        "settlement/charges/new_rate.html",
        title="New rate",
        form=form,
        waiting=waiting_rates(),
        open_date=first_open_date(),
    )
