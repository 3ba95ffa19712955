"""The operator's evaluation and the host utility's answer, which end in an MOA to sign."""

from datetime import date, datetime
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.db import transaction

from accounts.accreditation.assessment import Assessment
from accounts.accreditation.models import Application
from accounts.accreditation.services.letters import check_start
from accounts.accreditation.services.requirements import require_met
from accounts.accreditation.services.telling import due_day, keep_file, readers, share_files, tell_applicant, tell_host
from accounts.accreditation.workflow import move
from accounts.attachments import attach
from accounts.models import Agreement, User
from core.errors import RefusedError
from core.hours import format_day, local_date
from core.models import Operator
from core.money import format_quantity
from core.pdf import render_pdf


@transaction.atomic
def qualify(
    application: Application,
    *,
    from_date: date,
    to_date: date,
    facility_limit_kw: Decimal | None,
    charges: str,
    by: User,
    now: datetime,
) -> None:
    """Settle the terms of an applicant that meets every requirement. One with a host utility goes to it first."""
    application.refresh_from_db(from_queryset=Application.objects.select_for_update())
    move(application, "refer" if application.host else "qualify", by=by, now=now)
    check_start(from_date, now=now)
    if to_date < from_date:
        raise RefusedError("The agreement ends before it starts.")
    application.from_date, application.to_date = from_date, to_date
    application.facility_limit_kw, application.charges = facility_limit_kw, charges
    application.referred = application.host is not None
    require_met(Assessment(application).requirements)
    _refuse_overlap(application)
    application.save()
    if not application.host:
        _draw_up_moa(application, by=by, now=now)
        return
    share_files(application)
    terms = _terms(application)
    body = f"You qualify for E-ODPS, {terms}. We have asked {application.host.name} for its approval."
    tell_applicant(application, "Referred to your host utility", body, now=now)
    body = (
        f"{application.name}, in your franchise area, qualifies for E-ODPS, {terms}. "
        f"Please approve or decline by {due_day(application)}."
    )
    tell_host(application, "Your approval is asked", body, now=now)


def _refuse_overlap(application: Application) -> None:
    if application.participant and application.to_date:
        terms = {"from_date": application.from_date, "to_date": application.to_date}
        try:
            Agreement(participant=application.participant, **terms).clean()
        except ValidationError as error:
            raise RefusedError(" ".join(error.messages)) from error


def _terms(application: Application) -> str:
    mba_kw = Assessment(application).working.mba.kw or Decimal(0)
    return f"from {format_day(application.from_date)} with a Maximum Bid Allowed of {format_quantity(mba_kw)} kW"


@transaction.atomic
def approve_as_host(
    application: Application,
    *,
    host_limit_kw: Decimal | None,
    note: str,
    file: UploadedFile | None,
    by: User,
    now: datetime,
) -> None:
    """The utility's own facilities may lower the MBA (IRR 2d), and its service agreement joins the MOA (IRR 2h)."""
    limit = "" if host_limit_kw is None else f"Its facilities carry up to {format_quantity(host_limit_kw)} kW."
    conditions = f"{limit} {note}".strip()
    move(application, "approve", by=by, now=now, note=conditions)
    application.host_limit_kw = host_limit_kw
    application.consent = f"The Distributor approved on {format_day(local_date(now))}, through {by}. {conditions}"
    keep_file(application, file, "Service agreement with the host utility", by=by, now=now)
    _draw_up_moa(application, by=None, now=now)


@transaction.atomic
def decline_as_host(application: Application, *, note: str, by: User, now: datetime) -> None:
    move(application, "decline", by=by, now=now, note=note)
    body = (
        f"Your host utility has declined to approve your application.\n\nReason: {note}\n\n"
        "It can go on only if the utility changes its answer or an enabling order of the ERC allows it. "
        f"Add any such order to your application by {due_day(application)}."
    )
    tell_applicant(application, "Declined by your host utility", body, now=now)


@transaction.atomic
def record_order(
    application: Application, *, reference: str, order_date: date, file: UploadedFile, by: User, now: datetime
) -> None:
    """An ERC enabling order stands in for the host utility's approval (IRR 2c)."""
    order = f"ERC order {reference} of {format_day(order_date)}"
    move(application, "order", by=by, now=now, note=order)
    if order_date > local_date(now):
        raise RefusedError("An order cannot be dated on a day still to come.")
    application.consent = f"{order} enables the Customer to join without the Distributor's approval."
    keep_file(application, file, order, by=by, now=now)
    _draw_up_moa(application, by=by, now=now)


def _draw_up_moa(application: Application, *, by: User | None, now: datetime) -> None:
    application.drafts += 1
    operator, assessment = Operator.current(), Assessment(application)
    number = f"{application.number}/{application.drafts}"
    context = {
        "title": "Memorandum of Agreement",
        "number": number,
        "issuer_name": operator.name,
        "issuer_address": operator.address,
        "issuer_tin": operator.tin,
        "party_name": application.name,
        "party_address": application.address,
        "party_tin": application.tin,
        "application": application,
        "assessment": assessment,
        "working": assessment.working,
        "drawn_up_at": now,
    }
    pdf = SimpleUploadedFile(
        f"MOA-{application.number}-{application.drafts}.pdf", render_pdf("accounts/accreditation/moa.html", context)
    )
    title = f"MOA to sign, version {application.drafts}"
    application.moa = attach(application, pdf, title=title, readers=readers(application), by=by, now=now)
    application.save()
    body = (
        f"The Memorandum of Agreement {number} for {application.name}, {_terms(application)}, is ready on the "
        f"application's page. Please sign it and return it to {operator.name} by {due_day(application)}."
    )
    tell_applicant(application, "MOA ready to sign", body, now=now)
    tell_host(application, "MOA ready to sign", body, now=now)
