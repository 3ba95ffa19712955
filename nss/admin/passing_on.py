"""The staff's pages for accumulated amounts, and for who has yet to return what."""

from django import forms
from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.html import format_html

from accounts.attachments import attachments_of
from accounts.models import Participant
from core import clock
from core.actions import Action, attempt, offer
from core.areas import Area, Market
from core.fields import MONEY
from core.money import ZERO
from core.sheets.blanks import blank_csv
from core.staff import StaffList, render_staff, staff_page
from core.templatetags.tuos import day, peso
from core.uploads import SheetField
from core.web import DayField, SignedInRequest, paginate
from core.workflow import history
from nss.models.obligations import Accumulation
from nss.rules.returning import distribution_due_date
from nss.selectors.compliance import totals
from nss.selectors.obligations import open_standings, readable_obligations, standings
from nss.services import accumulations, returns
from nss.tables import keys
from nss.views.obligations import obligation_page
from settlement.runs.forms import PeriodField

DISTRIBUTE = Action(
    "distribute",
    "Distribute",
    accumulations.distribute,
    "Distributed. Each recipient has its credit memo.",
    help="Each recipient gets a credit memo for its share, with interest if the thirty days have passed.",
)


class AccumulationForm(forms.Form):
    ground = forms.ChoiceField(label="What it is", choices=Accumulation.Ground, widget=forms.RadioSelect)
    holder = forms.ModelChoiceField(
        Participant.objects.filter(
            Q(kind=Participant.Kind.DISTRIBUTION_UTILITY) | Q(indirect_members__isnull=False),
            markets__contains=[Market.WESM],
        ).distinct(),
        label="Held by",
        required=False,
        empty_label="The operator",
    )
    amount = forms.DecimalField(label="Amount, ₱", help_text="With its interest, and apart from the reserve.", **MONEY)
    first_period = PeriodField(label="First month in which it accumulated")
    last_period = PeriodField(label="Last month")
    start_date = DayField(
        label="Time runs from",
        help_text="The day the rules took effect, or the later day on which the amount fell to be distributed or was "
        "received. The operator has thirty days; a utility or supplier starts in the next billing period.",
    )
    key_file = SheetField(
        label="Key",
        required=False,
        limits=keys.LIMITS,
        template=blank_csv(keys.LAYOUT),
        help_text="For months that Tuos did not settle: a table with the columns participant and paid_php, giving what "
        "each member, indirect ones too, paid of line rental and congestion in them. Not needed for a utility's own.",
    )
    basis = forms.CharField(
        widget=forms.Textarea(attrs={"rows": 2}), max_length=2000, help_text="The order or record that establishes it."
    )


@admin.register(Accumulation)
class AccumulationList(StaffList):
    area = Area.SURPLUS
    menu = (50, "Accumulated amounts")
    page = "accumulation"
    lead = "Surplus that was not deducted on its own period's statements (NSS Rules 4.3, 4.4, 5.2)."
    buttons = (("Record an amount", "admin:record_accumulation"),)
    list_display = ("months", "held_by", "runs_from", "pesos", "state")
    list_filter = ("state", "ground")
    list_select_related = ("holder",)
    search_fields = ("basis", "holder__code", "holder__name")
    ordering = ("-id",)

    @admin.display(ordering="first_period")
    def months(self, row: Accumulation) -> str:
        return row.months_label

    def held_by(self, row: Accumulation) -> str:
        return row.holder.name if row.holder else "The operator"

    @admin.display(description="Time runs from", ordering="start_date")
    def runs_from(self, row: Accumulation) -> str:
        return day(row.start_date)

    @admin.display(description="Amount", ordering="amount")
    def pesos(self, row: Accumulation) -> str:
        return format_html('<div class="right nowrap">{}</div>', peso(row.amount))


@staff_page("nss/accumulation/record/new/", area=Area.SURPLUS)
def record_accumulation(request: SignedInRequest) -> HttpResponse:
    form = AccumulationForm(request.POST, request.FILES) if request.method == "POST" else AccumulationForm()
    if made := attempt(form, accumulations.record_accumulation, by=request.user, now=clock.now()):
        messages.success(request, "Recorded. It now waits for a second officer.")
        return redirect("admin:accumulation", pk=made.pk)
    return render_staff(request, "nss/passing/staff_record.html", title="Record an accumulated amount", form=form)


@staff_page("nss/accumulation/<int:pk>/case/", area=Area.SURPLUS)
def accumulation(request: SignedInRequest, pk: int) -> HttpResponse:
    found, user = get_object_or_404(Accumulation, pk=pk), request.user
    panels = offer(request, found, [DISTRIBUTE] if accumulations.ACCUMULATION.allows(found, "distribute", user) else [])
    if isinstance(panels, HttpResponse):
        return panels
    shares, page = (
        accumulations.shares_of(found),
        paginate(request, readable_obligations(user).filter(accumulation=found)),
    )
    return render_staff(
        request,
        "nss/passing/staff_accumulation.html",
        title=str(found),
        accumulation=found,
        due_date=distribution_due_date(found.start_date),
        shares=shares,
        total_key=sum((key for _, key, _ in shares), ZERO),
        page=page,
        rows=standings(page, today=clock.today()),
        panels=panels,
        attachments=attachments_of(found, user, now=clock.now()),
        history=history(found),
    )


@staff_page("nss/passing-on/", area=Area.SURPLUS, menu=(40, "Passing on"))
def obligations(request: SignedInRequest) -> HttpResponse:
    if request.method == "POST":
        count = returns.credit_all_interest(by=request.user, now=clock.now())
        messages.success(request, f"Interest credited by {count} memo{'s' * (count != 1)}.")
        return redirect("admin:obligations")
    rows, today = readable_obligations(request.user), clock.today()
    if words := request.GET.get("q", "").replace("\0", " ").strip():
        fields = (f"{party}__{name}__icontains" for party in ("debtor", "creditor") for name in ("code", "name"))
        rows = rows.filter(Q(*((field, words) for field in fields), _connector=Q.OR))
    running, shows_all = open_standings(rows, today=today), request.GET.get("show") == "all"
    page = paginate(request, rows.reverse() if shows_all else running)
    own = (each for each in running if not each.obligation.debtor and not each.outstanding)
    return render_staff(
        request,
        "nss/passing/staff_list.html",
        title="Passing on",
        page=page,
        rows=standings(page, today=today) if shows_all else page,
        shows_all=shows_all,
        words=words,
        totals=totals("", running),
        own_interest=ZERO if words else sum((each.interest_outstanding or ZERO for each in own), ZERO),
    )


@staff_page("nss/passing-on/<int:pk>/", area=Area.SURPLUS)
def obligation(request: SignedInRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(readable_obligations(request.user), pk=pk)
    shown = obligation_page(request, found)
    if isinstance(shown, HttpResponse):
        return shown
    return render_staff(request, "nss/passing/staff_obligation.html", title=str(found), **shown)
