"""Every customer's awards as bilateral contract quantities (IRR 3b)."""

from django.http import HttpResponseBase

from bidding.selectors.awards import readable_awards
from bidding.views.exports import BILATERAL
from core.areas import Area
from core.staff import render_staff, staff_page
from core.web import SignedInRequest


@staff_page("bilateral-quantities/", area=Area.AUCTION, menu=(80, "Bilateral quantities"))
def export_bilateral_quantities(request: SignedInRequest) -> HttpResponseBase:
    answer = BILATERAL.answer(request, readable_awards(request.user))
    if isinstance(answer, dict):
        return render_staff(request, "bidding/bilateral_staff.html", title=BILATERAL.title, **answer)
    return answer
