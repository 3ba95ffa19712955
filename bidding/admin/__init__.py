"""The auction's staff pages."""

from django.http import HttpResponse

from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest


@staff_page("bulletins/<int:pk>/", area=Area.AUCTION)
def bulletin_review(request: SignedInRequest, **kwargs: int) -> HttpResponse:
    return render_staff(request, "staff/base.html", title="Bulletin")
