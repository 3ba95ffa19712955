"""Which participant is paid for each of the spot market's resources."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from core import clock
from core.actions import attempt
from core.areas import Area
from core.models import Approval
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate
from metering.models import ALWAYS
from settlement.wesm.admin.must_run_forms import OwnersForm
from settlement.wesm.models import RegisteredResource
from settlement.wesm.selectors.resources import instructed_resources, latest_owners, suggested_owners
from settlement.wesm.services.resources import map_resources


@staff_page("must-run/resources/", area=Area.METERING)
def must_run_resources(request: SignedInRequest) -> HttpResponse:
    """Lists the resources that were ever instructed or, with `all`, the whole register. Those with no owner lead."""
    owners, register = latest_owners(), RegisteredResource.objects.in_bulk(field_name="resource")
    shows_all, words = "all" in request.GET, request.GET.get("q", "").strip()
    names = instructed_resources() | ({*register, *owners} if shows_all else set())
    found = [
        name for name in names if words.upper() in f"{name} {getattr(register.get(name), 'owner_name', '')}".upper()
    ]
    suggested = suggested_owners([name for name in found if name not in owners])
    page = paginate(request, sorted(found, key=lambda name: (name in owners, name not in suggested, name)))
    # The list may have moved since it was shown, so a post speaks of its own rows.
    listed = [name for name in sorted(names) if f"owner_{name}" in request.POST] or list(page)
    form = OwnersForm(
        request.POST or None,
        owners={name: owners[name].participant if name in owners else suggested.get(name) for name in listed},
    )
    if outcome := attempt(form, map_resources, by=request.user, now=clock.now()):
        mapped, waiting = outcome
        if mapped:
            messages.success(request, f"Owners confirmed: {mapped:,}. Their instructions now count.")
        if waiting:
            messages.success(request, "The change of owner now waits for a second officer's approval.")
        return redirect(request.get_full_path())
    return render_staff(
        request,
        "must_run/resources.html",
        title="Must-run resources",
        form=form,
        page=page,
        rows=[
            (name, register.get(name), owners.get(name), name in suggested, form[f"owner_{name}"]) for name in listed
        ],
        shows_all=shows_all,
        words=words,
        always=ALWAYS,
        waiting=Approval.objects.filter(kind="resource_owners", state=Approval.State.WAITING).order_by("id"),
    )
