"""The indicative surplus."""

from django.http import HttpResponseBase

from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest
from nss.indicative_page import page_context, requested_file


@staff_page("indicative-surplus/", area=Area.SURPLUS, menu=(60, "Indicative surplus"))
def indicative_surplus(request: SignedInRequest) -> HttpResponseBase:
    return requested_file(request) or render_staff(
        request, "indicative/staff.html", title="Indicative surplus", **page_context(request)
    )
