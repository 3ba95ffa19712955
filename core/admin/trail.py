"""The trail, as staff search and export it."""

from typing import Any

from django import forms
from django.apps import apps
from django.contrib.auth import get_user_model
from django.db.models import QuerySet
from django.http import HttpResponseBase

from core import clock
from core.areas import Area
from core.exports import BATCH_ROWS, stream_csv
from core.models import TrailEntry
from core.staff import render_staff, staff_page
from core.trail.selectors import entries
from core.web import DayField, SignedInRequest, paginate

COLUMNS = {
    "When": "at",
    "Kind": "kind",
    "Username": "by__username",
    "Person": "by__name",
    "Participant": "participant__code",
    "Subject": "subject",
    "What was done": "action",
    "Details": "detail",
}


class TrailFilter(forms.Form):
    q = forms.CharField(label="Words", required=False, max_length=200, widget=forms.SearchInput)
    kind = forms.ChoiceField(choices=[("", "All"), *TrailEntry.Kind.choices], required=False)
    person = forms.CharField(label="Username", required=False, max_length=150, widget=forms.TextInput({"size": 12}))
    participant = forms.CharField(
        label="Participant's code", required=False, max_length=40, widget=forms.TextInput({"size": 12})
    )
    first_date = DayField(label="From", required=False)
    last_date = DayField(label="To", required=False)

    def clean_person(self) -> int | None:
        return self._key_of(get_user_model(), "username", self.cleaned_data["person"])

    def clean_participant(self) -> int | None:
        return self._key_of(apps.get_model("accounts.Participant"), "code", self.cleaned_data["participant"])

    def _key_of(self, model: Any, column: str, typed: str) -> int | None:
        if not typed:
            return None
        if found := model.objects.filter(**{f"{column}__iexact": typed}).first():
            return int(found.pk)
        raise forms.ValidationError(f"No {model._meta.verbose_name} has this {column}.")

    def found(self) -> QuerySet[TrailEntry]:
        if not self.is_valid():
            return entries(now=clock.now()).none()
        chosen = self.cleaned_data
        return entries(
            now=clock.now(),
            words=chosen["q"],
            kind=chosen["kind"],
            by_id=chosen["person"],
            participant_id=chosen["participant"],
            first_date=chosen["first_date"],
            last_date=chosen["last_date"],
        )


@staff_page("trail/", area=Area.ACCESS, menu=(87, "Trail"))
def trail(request: SignedInRequest) -> HttpResponseBase:
    form = TrailFilter(request.GET)
    if form.is_valid() and request.GET.get("format") == "csv":
        rows = form.found().values_list(*COLUMNS.values()).iterator(BATCH_ROWS)
        return stream_csv(f"trail-{clock.today()}", list(COLUMNS), rows)
    page = paginate(request, form.found().prefetch_related("by", "participant"))
    return render_staff(request, "core/trail.html", title="Trail", form=form, page=page)
