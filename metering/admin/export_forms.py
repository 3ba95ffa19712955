"""The forms by which an officer says what a meter's own export holds."""

from decimal import Decimal
from typing import Any

from django import forms

from accounts.selectors import participants_by_code
from core.money import plain
from core.sheets.foreign import ForeignTable
from core.uploads import SheetField
from metering.forms import NumberField
from metering.models import Meter
from metering.rules.exports import END, START, UNITS
from metering.rules.intervals import INTERVAL_MINUTES
from metering.tables.exports import LIMITS, Terms

CHOOSE = ("", "Choose")


class ExportForm(forms.Form):
    file = SheetField(label="The meter's file", limits=LIMITS, help_text="One meter, a row an interval.")


class TermsForm(forms.Form):
    participant = forms.ChoiceField()
    meter = forms.ChoiceField(choices=[each for each in Meter.choices if each[0] != Meter.ESTIMATE])
    stamp_column = forms.ChoiceField(label="Date column")
    time_column = forms.ChoiceField(label="Time column", required=False)
    date_order = forms.ChoiceField(
        label="03/06/2026 means",
        required=False,
        choices=[("", "The file settles it"), ("day_first", "3 June"), ("month_first", "March 6")],
    )
    stamps = forms.ChoiceField(
        label="A time marks", choices=[CHOOSE, (END, "The interval's end"), (START, "The interval's start")]
    )
    minutes = forms.TypedChoiceField(
        label="Interval", coerce=int, choices=[CHOOSE, *((each, f"{each} minutes") for each in INTERVAL_MINUTES)]
    )
    value_column = forms.ChoiceField(label="Reading column")
    unit = forms.ChoiceField(choices=[CHOOSE, *((key, unit.label) for key, unit in UNITS.items())])
    multiplier = NumberField(
        initial=1,
        min_value=Decimal("0.000001"),
        max_value=10**7,
        decimal_places=6,
        help_text="The transformers' ratio, if the meter has not applied it.",
    )

    def __init__(self, *args: Any, table: ForeignTable, **options: Any) -> None:
        super().__init__(*args, **options)
        headings = [(column.heading, column.heading) for column in table.columns]
        participants = [(code, f"{each.code}: {each.name}") for code, each in sorted(participants_by_code().items())]
        for name, choices in {
            "participant": [CHOOSE, *participants],
            "stamp_column": headings,
            "time_column": [("", "None: the date has it"), *headings],
            "value_column": [CHOOSE, *headings],
        }.items():
            self.fields[name].choices = choices  # type: ignore[attr-defined]

    def clean(self) -> None:
        chosen = [self.cleaned_data.get(f"{name}_column") for name in ("stamp", "time", "value")]
        if any(heading and chosen.count(heading) > 1 for heading in chosen):
            raise forms.ValidationError("The date, the time and the reading each need a column of their own.")

    @property
    def terms(self) -> Terms:
        chosen: dict[str, Any] = self.cleaned_data | {"multiplier": plain(self.cleaned_data["multiplier"])}
        return Terms(**chosen)


class SaveForm(forms.Form):
    save_as = forms.CharField(
        label="Save this mapping as",
        required=False,
        max_length=80,
        help_text="It is then offered for the next file with these columns, and replaces one of the same name.",
    )
