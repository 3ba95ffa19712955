"""A period's must-run units, one unit's day, and a new designation."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect

from accounts.models import Participant
from core import clock
from core.actions import attempt
from core.areas import Area, Market
from core.hours import Period, format_day, format_hours
from core.models import Approval
from core.money import format_quantity
from core.sheets import write_csv
from core.staff import render_staff, require, staff_page
from core.web import SignedInRequest, date_from, download, paginate
from settlement.runs.models import Run
from settlement.runs.selectors import is_settled
from settlement.wesm.admin.must_run_forms import AllCompliedForm, ComplianceForm, DesignationForm
from settlement.wesm.models import Designation
from settlement.wesm.pages.gpi import chosen_period
from settlement.wesm.rules.must_run import Unit, UnitHour, mwh_of
from settlement.wesm.selectors.gpi import issued_run
from settlement.wesm.selectors.late_changes import LateChanges, late_changes
from settlement.wesm.selectors.must_run import hours_of_unit, periods_with_units, records_of, unit_hours
from settlement.wesm.services import designations
from settlement.wesm.services.designations import FINDINGS, TOO_LATE, open_hours, unit_url

WAITS = "now waits for a second officer's approval."


def _waiting() -> list[Approval]:
    kinds = ("must_run_designation", "must_run_compliance")
    return list(Approval.objects.filter(kind__in=kinds, state=Approval.State.WAITING).order_by("id"))


@staff_page("must-run/", area=Area.METERING, menu=(56, "Must-run"))
def must_run(request: SignedInRequest) -> HttpResponseBase:
    with_units, now = periods_with_units(), clock.now()
    period, periods = chosen_period(request, default=max(with_units, default=None))
    hours = unit_hours(period.first_date, period.last_date)
    to_record = open_hours(hours, now=now)
    form = AllCompliedForm(request.POST or None, initial={"seen": len(to_record)})
    if attempt(form, designations.record_all_complied, period, by=request.user, now=now) is not None:
        messages.success(request, "The open hours are recorded as complied with.")
        return redirect(request.get_full_path())
    if form.is_bound:  # the page now shows the hours as they stand, and that is what a second try vouches for
        form.data = request.POST.dict() | {"seen": len(to_record)}
    run = issued_run(period)
    late = late_changes(run) if run and run.kind == Run.Kind.FINAL else None
    if late and request.GET.get("format") == "csv":
        return _differences_file(period, late)
    return render_staff(
        request,
        "must_run/period.html",
        title=f"Must-run units in {period.label}",
        period=period,
        periods=sorted({*periods, *with_units}, reverse=True),
        page=paginate(request, _unit_days(hours)),
        payable_mwh=mwh_of(each for each in hours if each.is_payable),
        refused_mwh=mwh_of(each for each in hours if each.counts and each.complied is False),
        open_mwh=mwh_of(each for each in hours if each.is_open),
        unmapped_mwh=mwh_of(each for each in hours if each.is_unmapped),
        unmapped=sorted({each.unit.resource for each in hours if each.is_unmapped}),
        to_record=len(to_record),
        form=form,
        run=run,
        late=late,
        unpriced_mwh=late and mwh_of(late.unpriced),
        too_late=is_settled(Market.WESM, period) and TOO_LATE,
        waiting=_waiting(),
    )


def _differences_file(period: Period, late: LateChanges) -> FileResponse:
    headings = ("period", "participant", "name", "billed", "on_record", "difference")
    rows = [
        (str(period), each.party.code, each.party.name, each.billed, each.on_record, each.amount)
        for each in late.differences
    ]
    return download(f"must-run-differences-{period}.csv", write_csv(headings, rows, bom=True))


def _unit_days(hours: Sequence[UnitHour]) -> list[dict[str, Any]]:
    """Those that need an officer come first."""
    owners = Participant.objects.in_bulk({each.unit.participant_id for each in hours})
    groups = defaultdict(list)
    for each in hours:
        groups[each.day, each.unit].append(each)
    return [
        {
            "day": day,
            "unit": unit,
            "owner": owners.get(unit.participant_id),
            "url": unit_url(unit, day),
            "hours": format_hours(each.hour for each in own),
            "mwh": mwh_of(own),
            "statuses": dict.fromkeys(each.status for each in [each for each in own if each.counts] or own),
        }
        for (day, unit), own in sorted(groups.items(), key=lambda pair: not any(each.is_open for each in pair[1]))
    ]


@staff_page("must-run/day/", area=Area.METERING)
def must_run_day(request: SignedInRequest) -> HttpResponse:
    """The address names a `date`, and a `resource` or a `participant`."""
    day, resource = date_from(request.GET.get("date")), request.GET.get("resource", "")
    pk = request.GET.get("participant", "")
    hours = hours_of_unit(Unit(int(pk) if pk.isdecimal() and len(pk) < 10 else None, resource), day)
    if not hours:
        raise Http404("That unit has no must-run hours on that day.")
    unit, numbers = hours[0].unit, [each.hour for each in hours]
    form = ComplianceForm(request.POST or None, hours=numbers)
    if outcome := attempt(form, designations.record_compliance, unit, day, by=request.user, now=clock.now()):
        messages.success(request, f"The change {WAITS}" if isinstance(outcome, Approval) else "Recorded.")
        return redirect(request.get_full_path())
    owner = get_object_or_404(Participant, pk=unit.participant_id) if unit.participant_id else None
    ticked = request.POST.getlist("hours") if form.is_bound else [str(h.hour) for h in hours if h.complied is None]
    period = Period.of(day)
    return render_staff(
        request,
        "must_run/day.html",
        title=f"{resource or owner} on {format_day(day)}",
        day=day,
        period=period,
        unit=unit,
        owner=owner,
        rows=[(each, str(each.hour) in ticked) for each in hours],
        mwh=mwh_of(hours),
        form=form,
        records=_history(records_of(unit, day)),
        too_late=is_settled(Market.WESM, period) and TOO_LATE,
        waiting=[each for each in _waiting() if each.link == unit_url(unit, day)],
    )


def _history(records: Any) -> list[tuple[str, Any]]:
    """Hours that were entered together and alike share an item."""

    def what(row: Any) -> tuple[Any, ...]:
        energy = f"{format_quantity(row.mwh)} MWh an hour, " if isinstance(row, Designation) else ""
        return row.received_at, row.upload_id, f"{energy}{FINDINGS[row.complied].lower()}"

    groups = [(key[-1], list(rows)) for key, rows in groupby(records, key=what)]
    return [(f"{format_hours(row.hour for row in rows).capitalize()}: {text}", rows[0]) for text, rows in groups]


@staff_page("must-run/new/", area=Area.METERING)
def designate_must_run(request: SignedInRequest) -> HttpResponse:
    require(request, Area.METERING)
    form = DesignationForm(
        request.POST or None, initial={name: request.GET.get(name) for name in ("participant", "day")}
    )
    if waiting := attempt(form, designations.prepare_designation, by=request.user, now=clock.now()):
        messages.success(request, f"The designation {WAITS}")
        return redirect("admin:approval", waiting.pk)
    return render_staff(request, "must_run/designate.html", title="Designate a must-run unit", form=form)
