"""The operator's details, its holidays and its dated settings."""

from collections import defaultdict
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core import calendar, clock, dated, logo, workflow
from core.actions import attempt
from core.approval import request_approval
from core.areas import Area
from core.errors import RefusedError
from core.hours import DAY, format_day
from core.models import Approval, Holiday, Operator, Setting, StoredFile
from core.sheets.limits import format_size
from core.staff import StaffAdmin, render_staff, staff_page
from core.web import DayField, SignedInRequest

if TYPE_CHECKING:
    from accounts.models import User


@admin.register(Holiday)
class HolidayAdmin(StaffAdmin):
    area = Area.SETUP
    menu = (30, "Holidays")
    lead = (
        "Holidays take the Sunday tariff and are not business days. Each year starts from the built-in Philippine "
        "calendar, whose Eid dates are estimates: correct them when they are proclaimed."
    )
    buttons = (("Check the coming year", "admin:coming_holidays"), ("Import", "/admin/imports/new/?table=holidays"))
    list_display = ("date", "name", "built_in")
    date_hierarchy = "date"
    search_fields = ("name",)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_change_permission(request, obj)

    def save_model(self, request: HttpRequest, obj: Holiday, form: Any, change: bool) -> None:
        obj.built_in = False
        super().save_model(request, obj, form, change)


@staff_page("calendar/", area=Area.SETUP)
def coming_holidays(request: SignedInRequest) -> HttpResponse:
    operator, today = Operator.current(), clock.today()
    if request.method == "POST":
        workflow.record(operator, calendar.CHECKED, by=request.user, now=clock.now())
        messages.success(request, "The calendar is checked. Correct it under Holidays whenever one is proclaimed.")
        return redirect("admin:index")
    return render_staff(
        request,
        "core/coming_holidays.html",
        title="The next twelve months' holidays",
        holidays=Holiday.objects.filter(date__range=(today, today + 365 * DAY)),
        history=workflow.history(operator).filter(action=calendar.CHECKED),
    )


class OperatorForm(forms.ModelForm):
    new_logo = forms.FileField(
        label="Logo",
        required=False,
        help_text=f"PNG or JPEG, up to {format_size(logo.MOST_BYTES)}. It is shown on white.",
        widget=forms.FileInput(attrs={"accept": ".png,.jpg,.jpeg", "data-most-bytes": logo.MOST_BYTES}),
    )
    remove_logo = forms.BooleanField(label="Remove the logo", required=False)
    field_order = ("name", "new_logo", "remove_logo")

    class Meta:
        model = Operator
        fields = ("name", "address", "tin", "email", "payment_instructions")
        widgets = {name: forms.Textarea(attrs={"rows": 3}) for name in ("address", "payment_instructions")}

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["address"].required = True
        if not self.instance.logo_id:
            del self.fields["remove_logo"]

    def clean_new_logo(self) -> StoredFile | None:
        """Return the picture as it will be kept, not yet stored."""
        if not (file := self.cleaned_data["new_logo"]):
            return None
        if file.size > logo.MOST_BYTES:
            raise forms.ValidationError(f"{file.name} is larger than {format_size(logo.MOST_BYTES)}.")
        try:
            return StoredFile(name=file.name, content=logo.redrawn(file))
        except RefusedError as refusal:
            raise forms.ValidationError(str(refusal)) from refusal

    def save(self, commit: bool = True) -> Operator:
        if picture := self.cleaned_data["new_logo"]:
            self.instance.logo = StoredFile.objects.store(name="logo.png", content=picture.content)
        elif self.cleaned_data.get("remove_logo"):
            self.instance.logo = None
        return super().save(commit)


@staff_page("operator/", area=Area.ACCESS, menu=(5, "Operator's details"))
def operator_details(request: SignedInRequest) -> HttpResponse:
    """Only an administrator may change these: the payment instructions tell participants where to send money."""
    operator = Operator.current()
    form = OperatorForm(request.POST or None, request.FILES or None, instance=operator)
    if form.is_valid():
        form.save()
        changes = "\n".join(f"{form[name].label}: {form.cleaned_data[name]}" for name in form.changed_data)
        workflow.record(operator, "Details changed", by=request.user, now=clock.now(), note=changes)
        messages.success(request, "Saved. Documents issued from now on carry these details.")
        return redirect(request.path)
    history = workflow.history(operator).exclude(action=calendar.CHECKED)
    return render_staff(request, "core/operator.html", title="Operator's details", form=form, history=history)


class SettingForm(forms.Form):
    name = forms.ChoiceField(
        label="Setting", choices=[(name, each.meaning) for name, each in dated.DEFINITIONS.items()]
    )
    from_date = DayField(label="From")
    value = forms.CharField(max_length=60)

    def clean(self) -> None:
        if {"name", "value"} <= self.cleaned_data.keys():
            try:
                dated.DEFINITIONS[self.cleaned_data["name"]].parse(self.cleaned_data["value"])
            except ValueError as error:
                self.add_error("value", str(error))


def _propose(*, name: str, from_date: date, value: str, by: "User", now: datetime) -> Approval:
    before = dated.value_on(name, from_date)
    return request_approval(
        kind="setting",
        area=Area.SETUP,
        title=f"Set {name} to {value} from {format_day(from_date)}",
        facts=[
            ("Meaning", dated.DEFINITIONS[name].meaning),
            ("From", format_day(from_date)),
            ("Value until now", "none" if before is None else str(before)),
            ("New value", value),
        ],
        link=reverse("admin:dated_settings"),
        payload={"name": name, "from": from_date, "value": value},
        by=by,
        now=now,
    )


@staff_page("settings/", area=Area.SETUP, menu=(20, "Dated settings"))
def dated_settings(request: SignedInRequest) -> HttpResponse:
    today = clock.today()
    form = SettingForm(request.POST or None, initial={"from_date": today, "name": request.GET.get("name")})
    if attempt(form, _propose, by=request.user, now=clock.now()):
        messages.success(request, "Sent to a second officer. It takes effect once it is approved.")
        return redirect(request.path)
    values: dict[str, dict[date, str]] = defaultdict(dict)
    for setting in Setting.objects.order_by("-from_date", "id"):
        values[setting.name][setting.from_date] = setting.value
    rows = [
        {
            "definition": definition,
            "today": next((value for day, value in values[name].items() if day <= today), None),
            "values": list(values[name].items()),
        }
        for name, definition in dated.DEFINITIONS.items()
    ]
    waiting = Approval.objects.filter(kind="setting", state=Approval.State.WAITING)
    return render_staff(request, "core/settings.html", title="Dated settings", rows=rows, form=form, waiting=waiting)
