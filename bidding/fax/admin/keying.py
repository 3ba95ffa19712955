"""Keying in a fax: type it, check it against the paper, and seal it. No step judges the bid (ruling E4)."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from accounts.attachments import AttachmentField
from bidding.admin.hour_grid import GridColumn, HourGridForm
from bidding.fax import services
from bidding.fax.selectors import bidders, todays_clock_check
from bidding.rules.bids import BidHour, Channel, cut_off_at
from bidding.services.bids import MOST_KW, MOST_PRICE
from core import clock
from core.actions import attempt
from core.areas import Area
from core.errors import RefusedError
from core.staff import render_staff, require, staff_page
from core.web import DayField, MinuteField, SignedInRequest


class FaxForm(HourGridForm):
    columns = (
        GridColumn("php_per_kwh", "Price", "₱/kWh", 4, MOST_PRICE),
        GridColumn("kw", "Quantity", "kW", 3, MOST_KW),
    )

    bidder = forms.ModelChoiceField(bidders(), to_field_name="code")
    delivery_date = DayField()
    received_at = MinuteField(label="Time on the fax", help_text="As our fax machine stamped it.")
    is_cancellation = forms.BooleanField(label="The fax cancels the bid for this date", required=False)

    def __init__(self, *args: Any, now: datetime, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.now = now

    def clean_received_at(self) -> datetime:
        try:
            services.check_time(self.cleaned_data["received_at"], now=self.now)
        except RefusedError as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return self.cleaned_data["received_at"]

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data["is_cancellation"] and self.filled_hours():
            self.add_error("is_cancellation", "A cancellation has no hours. Clear them, or untick this.")
        elif not (self.cleaned_data["is_cancellation"] or self.filled_hours() or self.faulty_cells()):
            raise forms.ValidationError("Fill in at least one hour, or tick that the fax is a cancellation.")

    def fax(self) -> dict[str, Any]:
        hours = [BidHour(hour, *numbers) for hour, numbers in self.filled_hours().items()]
        return {name: self.cleaned_data[name] for name in ("bidder", "delivery_date", "received_at")} | {"hours": hours}


class ScanForm(forms.Form):
    scan = AttachmentField(label="Scan of the fax", help_text="Sealed with the bid.")


@staff_page("fax/new/", area=Area.AUCTION)
def fax_key_in(request: SignedInRequest) -> HttpResponse:
    """What was typed travels in the page between the steps, so the server keeps no readable copy."""
    require(request, Area.AUCTION)
    now, step = clock.now(), request.POST.get("step")
    form = FaxForm(request.POST if step else None, now=now)
    if step == "change" or not form.is_valid():
        return render_staff(
            request,
            "bidding/staff/fax/key_in.html",
            title="Key in a fax",
            form=form,
            rows=[(hour, cells, None) for hour, cells in form.rows()],
            check=todays_clock_check(now),
        )
    fax = form.fax()
    scan_form = ScanForm(request.POST, request.FILES) if step == "seal" else ScanForm()
    if attempt(scan_form, services.key_in, **fax, by=request.user, now=now):
        messages.success(request, "The fax is keyed in, and the bidder has been sent its Acknowledgement Receipt.")
        return redirect("admin:fax_desk")
    return render_staff(
        request,
        "bidding/staff/fax/confirm.html",
        title="Check the fax",
        form=form,
        scan_form=scan_form,
        fax_cut_off_at=cut_off_at(fax["delivery_date"], Channel.FAX),
        sealed_until=cut_off_at(fax["delivery_date"]),
        total_kwh=sum(each.kw for each in fax["hours"]),
        **fax,
    )
