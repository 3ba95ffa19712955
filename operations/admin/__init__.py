"""The Today page."""

from django.http import HttpResponse

from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest


@staff_page("today/", area=Area.SETUP)
def today(request: SignedInRequest, **kwargs: int) -> HttpResponse:
    return render_staff(request, "staff/base.html", title="Today")
