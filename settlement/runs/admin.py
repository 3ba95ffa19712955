"""The period's and the run's pages."""

from django.http import HttpResponse

from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest


@staff_page("periods/<int:pk>/", area=Area.BILLING)
def market_period(request: SignedInRequest, pk: int) -> HttpResponse:
    return render_staff(request, "staff/base.html", title="Period")


@staff_page("runs/<int:pk>/", area=Area.BILLING)
def run(request: SignedInRequest, pk: int) -> HttpResponse:
    return render_staff(request, "staff/base.html", title="Run")
