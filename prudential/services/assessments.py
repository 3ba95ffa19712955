"""The initial prudential assessment, from the applicant's estimate to its posted security (BSM 7.2.2)."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse

from accounts.attachments import attach, attach_all
from accounts.models import Bar, Notice, Participant, User
from core import approval, dated, workflow
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.fields import as_json
from core.hours import local_date
from core.models import Approval
from core.money import ZERO, format_peso, format_quantity, format_rate
from core.sheets import BadFile
from core.uploads import RefusedFileError
from core.workflow import Move, Workflow, either, nobody, own_participant
from ledger.services import lock_accounts
from prudential.models.security import Assessment, AverageExposure
from prudential.rules.requirements import PERIODS, shortfall
from prudential.selectors.exemptions import is_exempt
from prudential.selectors.requirements import average_exposure_on, is_secured, open_assessments, security_of
from prudential.services import assessment_files
from prudential.services.average_exposure import determine
from prudential.services.security_notices import check_secured, how_to_deposit, tell

State = Assessment.State
APPROVAL = "prudential_assessment"
PRICE = "prudential_price_php_per_mwh"
BAR_REASON = "It may not trade until its initial prudential security is posted (BSM 7.2.2.6)."
WITHOUT_LOAD = (Participant.Kind.GENERATOR, Participant.Kind.PORTFOLIO, Participant.Kind.EMBEDDED_CURTAILMENT)
OFFICER = workflow.officer(Area.SECURITY)


def _may_withdraw(user: User, case: Assessment) -> bool:
    """One officer cannot let a new member off: that takes an exemption, and two."""
    return OFFICER(user, case) and not (case.at_registration and is_secured(case.participant))


FLOW = Workflow(
    submit=Move(
        [State.ASKED, State.SUBMITTED], State.SUBMITTED, either(own_participant, OFFICER), "Estimate submitted"
    ),
    send_back=Move([State.SUBMITTED], State.ASKED, OFFICER, "Sent back"),
    prepare=Move([State.SUBMITTED], State.WAITING, OFFICER, "Validated and sent for approval"),
    reject=Move([State.WAITING], State.SUBMITTED, OFFICER, "Not approved"),
    approve=Move([State.WAITING], State.TO_POST, OFFICER, "Requirement set"),
    post=Move([State.TO_POST], State.POSTED, nobody, "Security posted: it may trade"),
    exempt=Move(Assessment.OPEN, State.EXEMPT, nobody, "Closed by an exemption: it may trade"),
    withdraw=Move([State.ASKED, State.SUBMITTED], State.WITHDRAWN, _may_withdraw, "Withdrawn"),
)


def why_not_assessable(participant: Participant, *, now: datetime) -> str:
    """Return the reason why no initial assessment can be opened, or nothing."""
    if open_assessments().filter(participant=participant).exists():
        return f"The initial assessment of {participant} is open already."
    if participant.average_exposures.exists():
        return f"{participant} has an Average Exposure. Change that, on 30 days' notice."
    return f"{participant} is exempt. Cancel the exemption first." if is_exempt(participant, at=now) else ""


@transaction.atomic
def open_assessment(participant: Participant, *, by: User, now: datetime, at_registration: bool = False) -> Assessment:
    """At registration it opens by itself, for whichever officer registered the member."""
    if not at_registration:
        require_area(by, Area.SECURITY)
    check_secured(participant)
    lock_accounts(Market.IMEM)
    if reason := why_not_assessable(participant, now=now):
        raise RefusedError(reason)
    bar = Bar.objects.create(participant=participant, market=Market.IMEM, reason=BAR_REASON, from_at=now)
    case = Assessment.objects.create(participant=participant, bar=bar, at_registration=at_registration)
    workflow.record(case, "Opened at registration" if at_registration else "Opened", by=by, now=now)
    price = dated.value_on(PRICE, local_date(now))
    _tell(
        case,
        "Submit your estimate of your Average Exposure",
        "Submit your own estimate of your Average Exposure, with your hourly load and load curtailed over the last six "
        "months, your contracted quantities for the next six, and your assumptions.",
        "" if price is None else f"Use the pricing assumption of {format_rate(price, decimals=2)} per MWh.",
        "You may not trade in the IMEM until the security that follows from it is posted.",
        clause="7.2.2.1, 7.2.2.2",
        now=now,
    )
    return case


@transaction.atomic
def submit_estimate(
    case: Assessment,
    *,
    own_estimate: Decimal,
    load_file: UploadedFile | None,
    contracts_file: UploadedFile | None,
    assumptions: str,
    by: User,
    now: datetime,
    attachments: Sequence[UploadedFile] = (),
) -> None:
    """A further submission replaces the figures of the one before. Every file stays on the case."""
    FLOW.move(case, "submit", by=by, now=now, note=f"Its own estimate: {format_peso(own_estimate)}")
    if own_estimate < 0:
        raise RefusedError("An estimate cannot be below zero. Give 0 if you expect to be paid.")
    if not load_file and case.participant.kind not in WITHOUT_LOAD:
        raise RefusedError("Attach the hourly load of the last six months.")
    case.own_estimate, case.assumptions, case.load_months, case.contract_months = own_estimate, assumptions, [], []
    for file, field, read, title in (
        (load_file, "load_months", assessment_files.read_load, "Hourly load and load curtailed"),
        (contracts_file, "contract_months", assessment_files.read_contracts, "Contracted quantities"),
    ):
        if not file:
            continue
        try:
            setattr(case, field, as_json(read(file.read(), name=file.name or title, today=local_date(now))))
        except BadFile as error:
            raise RefusedFileError.of(error, outcome=f"Nothing was submitted. In {error.name}:") from error
        attach(case, file, title=title, readers=[case.participant], by=by, now=now)
    attach_all(case, attachments, reader=case.participant, by=by, now=now)
    case.save()


@transaction.atomic
def send_back(case: Assessment, *, note: str, by: User, now: datetime) -> None:
    FLOW.move(case, "send_back", by=by, now=now, note=note)
    _tell(case, "Submit your estimate of your Average Exposure again", note, clause="7.2.2.4", now=now)


@transaction.atomic
def prepare_requirement(case: Assessment, *, by: User, now: datetime, note: str = "") -> None:
    FLOW.move(case, "prepare", by=by, now=now, note=note)
    if (price := dated.value_on(PRICE, local_date(now))) is None:
        raise RefusedError(f"The setting {PRICE} has no value for today. Add it under Dated settings.")
    case.php_per_mwh = price
    requirement = case.estimates_at(price)[1]
    case.approval = approval.request_approval(
        kind=APPROVAL,
        area=Area.SECURITY,
        title=f"Set the initial prudential security of {case.participant} at {format_peso(requirement)}",
        facts=[("Working", _working(case)), *([("Note", note)] if note else [])],
        link=reverse("admin:prudential_assessment", args=[case.pk]),
        payload={"case": case.pk, "participant": case.participant_id},
        by=by,
        now=now,
    )
    case.save(update_fields=["php_per_mwh", "approval"])


def _working(case: Assessment) -> str:
    price = case.php_per_mwh or ZERO
    ours, requirement = case.estimates_at(price)
    return (
        f"The participant's estimate is {format_peso(case.own_estimate or ZERO)}. The operator's is "
        f"{format_quantity(case.uncontracted_mwh)} MWh of uncontracted load over six months × "
        f"{format_rate(price, decimals=2)} per MWh ÷ {PERIODS} = {format_peso(ours)} (method assumed). "
        f"The higher prevails: {format_peso(requirement)}."
    )


def apply_requirement(approved: Approval, now: datetime) -> None:
    lock_accounts(Market.IMEM)
    case = Assessment.objects.get(pk=approved.payload["case"])
    FLOW.move(case, "approve", by=approved.decided_by, now=now, note=approved.note)
    participant, amount = case.participant, case.estimates_at(case.php_per_mwh or ZERO)[1]
    short = shortfall(requirement=amount, security=security_of(participant, at=now))
    notice = _tell(
        case,
        f"Your initial Prudential Security Requirement is {format_peso(amount)}",
        _working(case),
        f"Deposit {format_peso(short)}. You may trade as soon as it has cleared. {how_to_deposit(participant)}"
        if short
        else "You need deposit nothing more.",
        clause="7.2.2.5, 7.2.2.6",
        legal=True,
        amount=amount,
        now=now,
    )
    source = AverageExposure.Source.INITIAL
    determine(participant, amount=amount, from_date=local_date(now), source=source, notice=notice)


def drop_requirement(rejected: Approval, now: datetime) -> None:
    case = Assessment.objects.get(pk=rejected.payload["case"])
    FLOW.move(case, "reject", by=rejected.decided_by, now=now, note=rejected.note)
    case.php_per_mwh = None
    case.save(update_fields=["php_per_mwh"])


@transaction.atomic
def withdraw(case: Assessment, *, note: str, by: User, now: datetime) -> None:
    FLOW.move(case, "withdraw", by=by, now=now, note=note)
    _lift_bar(case, f"The operator has withdrawn your initial prudential assessment. {note}", now=now)


def close_if_satisfied(case: Assessment, *, now: datetime) -> None:
    """Lift the bar once the security is posted or the member is exempt."""
    participant = case.participant
    if is_exempt(participant, at=now):
        if case.approval and case.approval.state == Approval.State.WAITING:
            approval.reject(case.approval, by=None, now=now, note="The participant is exempt.")
        FLOW.move(case, "exempt", by=None, now=now)
        _lift_bar(case, "You are exempt from prudential security, so your assessment is closed.", now=now)
    elif case.state == State.TO_POST:
        security = security_of(participant, at=now)
        if security >= (average_exposure_on(participant, local_date(now)) or ZERO):
            FLOW.move(case, "post", by=None, now=now, note=f"Security held: {format_peso(security)}")
            _lift_bar(case, f"Your prudential security of {format_peso(security)} meets the requirement.", now=now)


def _lift_bar(case: Assessment, why: str, *, now: datetime) -> None:
    Bar.objects.filter(pk=case.bar_id).update(lifted_at=now)
    _tell(case, "Your initial assessment no longer bars you from trading", why, clause="7.2.2.6", now=now)


def _tell(
    case: Assessment,
    subject: str,
    *paragraphs: str,
    clause: str,
    now: datetime,
    legal: bool = False,
    amount: Decimal | None = None,
) -> Notice:
    details = {"kind": "assessment", "subject": subject, "legal": legal, "amount": amount, "now": now}
    return tell(case.participant, *paragraphs, clause=clause, link=case.get_absolute_url(), **details)
