"""The ageing of receivables. The ledger has the other pages of the books."""

from django.http import HttpResponseBase

from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from ledger.admin import FORMATS, as_of_form, export
from settlement.debts.ageing import BANDS, ageing

HEADINGS = (
    "participant", "participant_name", "not_overdue", "days_1_30", "days_31_60", "days_61_90", "days_over_90", "total",
    "security",
)  # fmt: skip


@staff_page("books/ageing/", area=Area.COLLECTIONS)
def ageing_of_receivables(request: SignedInRequest) -> HttpResponseBase:
    form = as_of_form(request)
    asked = form.cleaned_data if form.is_valid() else {}
    debtors = ageing(**asked) if asked else []
    figures = [(*each.bands, each.total, each.security) for each in debtors]
    if asked and (file_format := request.GET.get("format", "")) in FORMATS:
        rows = [
            (each.participant.code, each.participant.name, *row) for each, row in zip(debtors, figures, strict=True)
        ]
        return export(f"ageing-{asked['market']}-{asked['as_of_date']}", file_format, HEADINGS, rows)
    totals = [sum(column) for column in zip(*figures, strict=True)]
    title = "Ageing of receivables"
    return render_staff(
        request,
        "books/ageing.html",
        title=title,
        form=form,
        bands=BANDS,
        page=paginate(request, debtors),
        totals=totals,
    )
