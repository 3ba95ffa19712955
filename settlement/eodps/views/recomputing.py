"""The card from which an officer has a bill recomputed."""

from typing import Any

from django import forms

from settlement.eodps.metered.bills import interim_bills, uncorrected_bills
from settlement.models import Document
from settlement.selectors import question_deadline
from settlement.services.memos import Ground


class RecomputeForm(forms.Form):
    ground = forms.ChoiceField(widget=forms.RadioSelect)
    reason = forms.CharField(
        widget=forms.Textarea(attrs={"rows": 2}), max_length=4000, help_text="Printed on the memo."
    )

    def __init__(self, data: Any, *, is_interim: bool) -> None:
        super().__init__(data, prefix="recompute")
        grounds = [Ground.ERROR, Ground.METER_FAULT, *([Ground.RECONCILIATION] if is_interim else [])]
        self.fields["ground"].choices = [(each.value, each.label) for each in grounds]  # type: ignore[attr-defined]


def recompute_context(bill: Document, data: Any = None) -> dict[str, Any]:
    """Return what metering/recompute_card.html shows. The bill comes from `bills()`."""
    is_interim = interim_bills().filter(pk=bill.pk).exists()
    return {
        "bill": bill,
        "is_interim": is_interim,
        "uncorrected": uncorrected_bills().filter(pk=bill.pk).first(),
        "written_memos": bill.memos.exclude(basis__has_key="recomputed").defer("hourly").order_by("id"),
        "deadline": question_deadline(bill),
        "form": RecomputeForm(data, is_interim=is_interim),
    }
