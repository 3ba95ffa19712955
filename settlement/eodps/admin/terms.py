"""Term offers and contracts, as staff see them."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from accounts.models import Grid
from core import clock
from core.actions import attempt
from core.areas import Area
from core.errors import RefusedError
from core.hours import Period
from core.money import format_peso, format_quantity
from core.staff import StaffList, render_staff, staff_page
from core.templatetags.tuos import badge
from core.web import DayField, SignedInRequest, paginate
from settlement.eodps.models import Delinquency, TermContract, TermOffer
from settlement.eodps.pages.terms import contract_page
from settlement.eodps.selectors.terms import offers, readable_contracts
from settlement.eodps.services.term_offers import close_offer, prepare_offer

PERIODS_AHEAD = 18
_DELINQUENT = Exists(Delinquency.objects.filter(contract=OuterRef("pk"), state=Delinquency.State.OPEN))


class StandingFilter(admin.SimpleListFilter):
    title = parameter_name = "standing"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("delinquent", "Delinquent")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[TermContract]) -> QuerySet[TermContract]:
        return queryset.filter(_DELINQUENT) if self.value() else queryset


@admin.register(TermContract)
class TermContractList(StaffList):
    area = Area.BILLING
    menu = (50, "Term contracts")
    page = "term_contract"
    lead = "Month-ahead and year-ahead contracts. Customers enrol in an offer; contracts signed elsewhere are imported."
    buttons = (("Offers", "admin:term_offers"), ("Import", "/admin/imports/new/?table=term-contracts"))
    list_display = ("participant", "periods", "energy", "php_per_kwh", "monthly_amount", "standing")
    list_filter = ("state", StandingFilter)
    search_fields = ("number", "participant__code", "participant__name")
    ordering = ("-id",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[TermContract]:
        return TermContract.objects.select_related("participant").annotate(is_delinquent=_DELINQUENT)

    @admin.display(ordering="from_period")
    def periods(self, row: TermContract) -> str:
        return row.span

    @admin.display(description="Monthly energy, kWh", ordering="monthly_kwh")
    def energy(self, row: TermContract) -> str:
        return format_quantity(row.monthly_kwh)

    def monthly_amount(self, row: TermContract) -> str:
        return format_html('<div class="right nowrap">{}</div>', format_peso(row.deposit))

    @admin.display(ordering="state")
    def standing(self, row: Any) -> str:
        return badge("Delinquent", "bad") if row.is_delinquent else badge(row.get_state_display(), row.tone)


@staff_page("term-contracts/<int:pk>/", area=Area.BILLING)
def term_contract(request: SignedInRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(readable_contracts(request.user), pk=pk)
    page = contract_page(request, contract)
    if isinstance(page, HttpResponse):
        return page
    title = f"Term contract with {contract.participant.name}"
    return render_staff(request, "terms/staff_contract.html", title=title, **page)


class OfferForm(forms.Form):
    grid = forms.ModelChoiceField(Grid.objects.all(), empty_label=None)
    tenor = forms.TypedChoiceField(choices=TermOffer.Tenor.choices, coerce=int)
    first_period = forms.TypedChoiceField(
        label="First billing period",
        coerce=Period.parse,
        choices=lambda: [
            (str(period := Period.of(clock.today()).shift(ahead)), period.label)
            for ahead in range(1, PERIODS_AHEAD + 1)
        ],
        help_text="Delivery starts on the 26th of the month before.",
    )
    php_per_kwh = forms.DecimalField(label="Price, ₱/kWh", min_value=Decimal("0.0001"), max_digits=7, decimal_places=4)
    monthly_kwh = forms.DecimalField(
        label="Energy on offer each month, kWh", min_value=Decimal(1), max_digits=13, decimal_places=3
    )
    closing_date = DayField(label="Last day to enrol", help_text="Leave time to sign the MOA and post the deposit.")


@staff_page("term-offers/", area=Area.BILLING, menu=(51, "Term offers"))
def term_offers(request: SignedInRequest) -> HttpResponse:
    form = OfferForm(request.POST if request.method == "POST" else None)
    if attempt(form, prepare_offer, by=request.user, now=clock.now()):
        messages.success(request, "The offer opens when another officer approves its price.")
        return redirect("admin:term_offers")
    return render_staff(request, "terms/offers.html", title="Term offers", form=form, page=paginate(request, offers()))


@staff_page("term-offers/<int:pk>/close/", area=Area.BILLING)
@require_POST
def close_term_offer(request: SignedInRequest, pk: int) -> HttpResponse:
    try:
        close_offer(get_object_or_404(TermOffer, pk=pk), by=request.user, now=clock.now())
        messages.success(request, "The offer is closed. Enrolments already made stand.")
    except RefusedError as refusal:
        messages.error(request, str(refusal))
    return redirect("admin:term_offers")
