"""The trial balance and the journal, with their exports."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms
from django.db.models import Prefetch, Q
from django.http import HttpResponseBase

from core import clock
from core.areas import Area, Market
from core.hours import Period
from core.sheets import write_csv, write_xlsx
from core.sheets.writer import MAX_SHEET_ROWS
from core.staff import render_staff, staff_page
from core.web import DayField, SignedInRequest, download, paginate
from ledger import books
from ledger.models import Account, Posting

FORMATS = ("csv", "xlsx")


class AsOfForm(forms.Form):
    market = forms.ChoiceField(choices=Market.choices)
    as_of_date = DayField(label="At the end of")


class JournalForm(forms.Form):
    market = forms.ChoiceField(choices=Market.choices)
    dated = forms.ChoiceField(label="By", choices=[("value", "Value date"), ("posting", "Posting date")])
    first_date = DayField(label="From")
    last_date = DayField(label="To")
    account = forms.ChoiceField(choices=[("", "All"), *Account.choices], required=False)
    search = forms.CharField(required=False, max_length=100)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_date"), self.cleaned_data.get("last_date")
        if first and last and last < first:
            self.add_error("last_date", "The range ends before it starts.")


def _asked(request: SignedInRequest, **defaults: Any) -> Mapping[str, Any]:
    return {"market": Market.EODPS, **defaults, **request.GET.dict()}


def as_of_form(request: SignedInRequest) -> AsOfForm:
    return AsOfForm(_asked(request, as_of_date=clock.today()))


def export(name: str, file_format: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> HttpResponseBase:
    content = write_csv(headings, rows, bom=True) if file_format == "csv" else write_xlsx({name: (headings, rows)})
    return download(f"{name}.{file_format}", content)


@staff_page("books/", area=Area.COLLECTIONS, menu=(90, "Books"))
def trial_balance(request: SignedInRequest) -> HttpResponseBase:
    form = as_of_form(request)
    asked = form.cleaned_data if form.is_valid() else {}
    rows = books.trial_balance(**asked) if asked else []
    if asked and (file_format := request.GET.get("format", "")) in FORMATS:
        table = [(row.account.value, row.account.label, row.debit, row.credit) for row in rows]
        name = f"trial-balance-{asked['market']}-{asked['as_of_date']}"
        return export(name, file_format, ("account", "account_name", "debit", "credit"), table)
    totals = {"debit": sum(row.debit for row in rows), "credit": sum(row.credit for row in rows)}
    return render_staff(request, "books/trial_balance.html", title="Trial balance", form=form, rows=rows, totals=totals)


@staff_page("books/journal/", area=Area.COLLECTIONS)
def journal(request: SignedInRequest) -> HttpResponseBase:
    today = clock.today()
    form = JournalForm(
        _asked(request, dated="value", first_date=Period.of(today).shift(-1).first_date, last_date=today)
    )
    if not form.is_valid():
        return render_staff(request, "books/journal.html", title="Journal", form=form)
    asked = form.cleaned_data
    entries = books.journal(
        market=asked["market"],
        first_date=asked["first_date"],
        last_date=asked["last_date"],
        by_posting_date=asked["dated"] == "posting",
    )
    if asked["account"]:
        entries = entries.filter(pk__in=Posting.objects.filter(account=asked["account"]).values("entry"))
    if text := asked["search"]:
        parties = Posting.objects.filter(Q(participant__code__iexact=text) | Q(participant__name__icontains=text))
        named = Q(number__icontains=text) | Q(reference__icontains=text) | Q(description__icontains=text)
        entries = entries.filter(named | Q(pk__in=parties.values("entry")))
    if (file_format := request.GET.get("format", "")) in FORMATS:
        if file_format == "csv" or Posting.objects.filter(entry__in=entries).count() < MAX_SHEET_ROWS:
            name = f"journal-{asked['market']}-{asked['first_date']}-{asked['last_date']}"
            return export(name, file_format, books.JOURNAL_HEADINGS, books.journal_rows(entries))
        form.add_error("last_date", "These entries do not fit a worksheet. Choose fewer days, or CSV.")
    postings = Prefetch("postings", Posting.objects.select_related("participant").order_by("amount", "id"))
    page = paginate(request, entries.reverse().prefetch_related(postings))
    return render_staff(request, "books/journal.html", title="Journal", form=form, page=page)
