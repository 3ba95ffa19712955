"""The auction's staff pages."""

from django.http import HttpResponse

from bidding.admin import bilateral
from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest

__all__ = ["bilateral"]


@staff_page("bulletins/<int:pk>/", area=Area.AUCTION)
def bulletin_review(request: SignedInRequest, **kwargs: int) -> HttpResponse:
    return render_staff(request, "staff/base.html", title="Bulletin")
