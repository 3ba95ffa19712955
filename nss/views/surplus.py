"""A WESM member's share of each period's surplus, and a default supplier's schedule."""

from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.access import portal_page
from core.sheets import write_csv
from core.web import SignedInRequest, download, paginate
from nss.models import Surplus
from nss.pictures import retention_context
from nss.selectors.rebates import own_parts, own_rebates, schedule_of
from settlement.wesm.selectors.trading import is_wesm_member

SCHEDULE_HEADINGS = ("period", "pass_on_in", "participant", "name", "key", "spare_centavo", "amount")


@portal_page(is_wesm_member)
def surplus(request: SignedInRequest) -> HttpResponse:
    page = paginate(request, Surplus.objects.reverse())
    rebates = {each.surplus_id: each for each in own_rebates(request.user).defer("statement__hourly")}
    parts = {each.rebate.surplus_id: each for each in own_parts(request.user)}
    rows = [(each, rebates.get(each.pk), parts.get(each.pk)) for each in page]
    return render(request, "surplus/periods.html", {"page": page, "rows": rows})


@portal_page(is_wesm_member)
def surplus_period(request: SignedInRequest, period: str) -> HttpResponse:
    found = get_object_or_404(Surplus.objects.select_related("run"), period=period)
    rebate = own_rebates(request.user).filter(surplus=found).first()
    context = {
        "surplus": found,
        "rebate": rebate,
        "schedule": schedule_of(rebate) if rebate else [],
        "part": own_parts(request.user).filter(rebate__surplus=found).first(),
    }
    return render(request, "surplus/period.html", context | retention_context(found.run))


@portal_page(is_wesm_member)
def pass_on_schedule(request: SignedInRequest, period: str) -> FileResponse:
    schedule = schedule_of(get_object_or_404(own_rebates(request.user), surplus__period=period))
    if not schedule:
        raise Http404("You had no indirect members in this period.")
    rows = [
        (
            period,
            "" if each.is_own else str(each.due_period),
            *(each.participant.code, each.participant.name, each.key, each.spare_centavo, each.amount),
        )
        for each in schedule
    ]
    return download(f"pass-on-{period}.csv", write_csv(SCHEDULE_HEADINGS, rows, bom=True))
