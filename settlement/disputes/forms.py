"""The forms of a dispute and of a yearly meeting."""

from typing import Any

from django import forms

from accounts.attachments import AttachmentsField, MessageForm
from core.actions import NoteForm
from core.fields import MONEY
from core.money import CENTAVO
from core.web import DayField, MinuteField
from settlement.disputes.models import Decision, Dispute
from settlement.disputes.services.decisions import CORRECTED_ALREADY
from settlement.services.memos import MEMO_ACCOUNTS, Direction
from settlement.views.memo_forms import AmountForm


def _text(label: str, help_text: str = "", rows: int = 5) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": rows})
    return forms.CharField(label=label, help_text=help_text, widget=widget, max_length=10_000)


class LodgeForm(forms.Form):
    grounds = _text("Grounds", "Say what is wrong, and what it should be.", rows=7)
    claimed = forms.DecimalField(label="Amount in question, ₱", min_value=CENTAVO, required=False, **MONEY)
    attachments = AttachmentsField()


class LetterForm(LodgeForm):
    received_at = MinuteField(label="Received", help_text="The time limit is judged by this.")
    field_order = ["received_at"]


class SummonsForm(NoteForm):
    meets_at = MinuteField(label="Date and time")
    place = forms.CharField(max_length=300)
    field_order = ["meets_at", "place"]


class HearingForm(forms.Form):
    met_at = MinuteField(label="Held at")
    attendees = forms.CharField(label="Present", max_length=500, help_text="Say so if the participant stayed away.")
    note = _text("What was said and agreed")
    attachments = AttachmentsField()


class CourtForm(MessageForm):
    note = _text("Court and case number", rows=2)


class DecisionForm(AmountForm):
    outcome = forms.ChoiceField(choices=Decision.Outcome.choices, widget=forms.RadioSelect)
    reasons = _text("Reasons", "Printed in the decision, and on any memo.")
    direction = forms.ChoiceField(
        label="Correction",
        choices=[("", "None"), *Direction.choices, (CORRECTED_ALREADY, "Already corrected, as the reasons say")],
        required=False,
    )
    field_order = ["outcome", "reasons"]

    def __init__(self, *args: Any, dispute: Dispute, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["amount"].required = False
        if dispute.line.code in MEMO_ACCOUNTS:
            self.initial["account"] = dispute.line.code
        for name in () if dispute.policy.by_memo else AmountForm.base_fields:
            del self.fields[name]


class MeetingForm(forms.Form):
    held_date = DayField(label="Held on")
    attendees = forms.CharField(label="Present", max_length=500)
    minutes = _text("What was discussed", "The customer, and its utility if it is embedded, can read this.")
    attachments = AttachmentsField()
