"""Awards as files: for monitoring (IRR 7f), and as bilateral contract quantities (3b)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from accounts.access import company_of, is_bidder, portal_page
from bidding.models import Outcome
from bidding.selectors.awards import awards, monitored_awards
from bidding.views.access import monitors_awards
from core import clock
from core.hours import Period, at
from core.sheets import write_csv, write_xlsx
from core.web import DayField, SignedInRequest, download

MOST_DAYS = 366


class RangeForm(forms.Form):
    first_date = DayField(label="From delivery date")
    last_date = DayField(label="To delivery date")

    def clean(self) -> None:
        first_date, last_date = self.cleaned_data.get("first_date"), self.cleaned_data.get("last_date")
        if first_date and last_date and not 0 <= (last_date - first_date).days < MOST_DAYS:
            self.add_error("last_date", f"Choose a date on or after the first, for {MOST_DAYS} days at most.")


@dataclass(frozen=True)
class Export:
    title: str
    headings: tuple[str, ...]
    row: Callable[[Outcome], Sequence[object]]

    def answer(self, request: HttpRequest, rows: QuerySet[Outcome]) -> HttpResponseBase | dict[str, Any]:
        """Return the file if one is asked for and can be made, and otherwise the context of the page that asks."""
        period, kind = Period.of(clock.today()), request.GET.get("format")
        initial = {name: request.GET.get(name) or getattr(period, name) for name in RangeForm.base_fields}
        form = RangeForm(request.GET if kind in ("csv", "xlsx") else None, initial=initial)
        if form.is_valid():
            first_date, last_date = form.cleaned_data["first_date"], form.cleaned_data["last_date"]
            chosen = rows.filter(delivery_date__range=(first_date, last_date)).select_related("participant", "grid")
            if chosen.exists():
                lines = map(self.row, chosen.order_by("delivery_date", "hour", "participant__code").iterator())
                content = (
                    write_csv(self.headings, lines, bom=True)
                    if kind == "csv"
                    else write_xlsx({self.title: (self.headings, lines)})
                )
                return download(f"{self.title.lower().replace(' ', '-')}-{first_date}-to-{last_date}.{kind}", content)
            form.add_error(None, "Nothing was awarded between these dates. Choose others.")
        return {"form": form, "headings": self.headings}


def _whose(award: Outcome) -> tuple[object, ...]:
    return award.participant.code, award.participant.name, award.grid.code, award.delivery_date, award.hour


WHOSE = ("participant", "name", "grid", "date", "hour")
AWARDS = Export("Awards", (*WHOSE, "kw", "php_per_kwh"), lambda each: (*_whose(each), each.kw, each.day_ahead_price))
BILATERAL = Export(
    "Bilateral quantities",
    (*WHOSE, "interval_end", "mwh"),
    lambda each: (*_whose(each), at(each.delivery_date, each.hour), each.kw / 1000),
)


@portal_page(monitors_awards)
def download_awards(request: SignedInRequest) -> HttpResponseBase:
    answer = AWARDS.answer(request, monitored_awards(request.user))
    return render(request, "bidding/download_awards.html", answer) if isinstance(answer, dict) else answer


@portal_page(is_bidder)
def bilateral_quantities(request: SignedInRequest) -> HttpResponseBase:
    answer = BILATERAL.answer(request, awards().filter(participant=company_of(request)))
    return render(request, "bidding/bilateral.html", answer) if isinstance(answer, dict) else answer
