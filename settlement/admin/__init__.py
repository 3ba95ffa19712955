"""The staff's billing pages."""

from django.http import HttpResponse

from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest


@staff_page("documents/<int:pk>/", area=Area.BILLING)
def document(request: SignedInRequest, **kwargs: int) -> HttpResponse:
    return render_staff(request, "staff/base.html", title="Document")
