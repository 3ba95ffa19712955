"""A term contract's life: enrolment, the MOA, the deposit, and its end (IRR 2i, 13a, 16).

Each step takes the ledger's lock before the contract's row, as the arrival of a deposit does.
"""

from datetime import datetime
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.db import transaction

from accounts.attachments import attach
from accounts.models import Participant, User
from accounts.notices import letterhead, notify
from accounts.selectors import agreements_in_force, bars_at
from core import agenda
from core.areas import Area, Market
from core.errors import RefusedError
from core.hours import Period, format_day, local_date
from core.models import Operator
from core.money import format_peso, format_quantity
from core.numbering import next_number
from core.pdf import render_pdf
from core.workflow import Move, Workflow, either, nobody, officer, own_participant, record
from ledger.services import lock_accounts
from settlement.eodps.models import TermContract, TermOffer
from settlement.eodps.models.terms import PENDING
from settlement.eodps.selectors.term_accounts import TermAccount
from settlement.eodps.selectors.terms import open_offers

State = TermContract.State
_staff = officer(Area.BILLING)
CONTRACTS = Workflow(
    sign=Move([State.ENROLLED], State.SIGNED, either(own_participant, _staff), "Signed MOA attached"),
    accept=Move([State.SIGNED], State.ACCEPTED, _staff, "Signed MOA accepted"),
    send_back=Move([State.SIGNED], State.ENROLLED, _staff, "Signed MOA sent back"),
    start=Move([State.ACCEPTED], State.IN_FORCE, nobody, "Deposit held: in force"),
    withdraw=Move(PENDING, State.WITHDRAWN, own_participant, "Enrolment withdrawn"),
    decline=Move(PENDING, State.DECLINED, _staff, "Enrolment declined"),
    lapse=Move(PENDING, State.LAPSED, nobody, "Lapsed"),
    shorten=Move([State.IN_FORCE], None, _staff, "Cut short"),
    end=Move([State.IN_FORCE], State.ENDED, nobody, "Ended"),
    reopen=Move([State.ENDED], State.IN_FORCE, nobody, "Reopened, as a payment was returned"),
)


@transaction.atomic
def enrol(customer: Participant, offer: TermOffer, *, monthly_kwh: Decimal, by: User, now: datetime) -> TermContract:
    """Reserve some of an offer's energy, and draw up the MOA."""
    if not by.acts_for(customer.pk):
        raise RefusedError("Your role does not allow you to enrol this company.")
    lock_accounts(Market.EODPS)
    contract = TermContract(
        participant=customer,
        offer=offer,
        state=State.ENROLLED,
        from_period=offer.from_period,
        to_period=str(offer.last_period),
        monthly_kwh=monthly_kwh,
        php_per_kwh=offer.php_per_kwh,
    )
    _check_enrolment(contract, offer, now=now)
    contract.number = next_number("EODPS-TC", now=now)
    contract.save()
    record(contract, "Enrolled", by=by, now=now)
    _draw_up_moa(contract, now=now)
    _tell(
        contract,
        f"Sign the MOA for your term contract, {contract.span}",
        f"You enrolled for {format_quantity(monthly_kwh)} kWh a month at ₱{contract.php_per_kwh}/kWh. Sign the MOA, "
        f"attach the signed copy and post a security deposit of {format_peso(contract.deposit)}. The enrolment lapses "
        f"unless all this is done by the end of {format_day(local_date(contract.complete_by))}.",
        due_at=contract.complete_by,
        now=now,
    )
    agenda.wake()
    return contract


def _check_enrolment(contract: TermContract, offer: TermOffer, *, now: datetime) -> None:
    customer = contract.participant
    left_kwh = open_offers(customer, now=now).filter(pk=offer.pk).values_list("left_kwh", flat=True).first()  # type: ignore[misc]
    if left_kwh is None:
        raise RefusedError("This offer is closed.")
    if not agreements_in_force(contract.first_date).filter(participant=customer).exists():
        raise RefusedError(f"You have no E-ODPS accreditation in force on {format_day(contract.first_date)}.")
    if bars_at(now, Market.EODPS).filter(participant=customer).exists():
        raise RefusedError("You are delinquent. Pay what is overdue and replenish your deposit first (IRR 16).")
    if other := contract.overlapping():
        raise RefusedError(f"This would overlap your contract for {other.span}.")
    if not 0 < contract.monthly_kwh <= left_kwh:
        raise RefusedError(f"Enrol for more than nothing, and no more than the {format_quantity(left_kwh)} kWh left.")


def _draw_up_moa(contract: TermContract, *, now: datetime) -> None:
    customer = contract.participant
    context = {"title": "Memorandum of Agreement", "number": contract.number, "contract": contract, "drawn_up_at": now}
    pdf = render_pdf("terms/moa.html", context | letterhead(customer, Operator.current()))
    file = SimpleUploadedFile(f"{contract.number}.pdf", pdf)
    attach(contract, file, title="MOA to sign", readers=[customer], by=None, now=now)


@transaction.atomic
def attach_signed_moa(contract: TermContract, *, file: UploadedFile, by: User, now: datetime) -> None:
    _step(contract, "sign", by=by, now=now)
    _check_in_time(contract, now=now)
    attach(contract, file, title="Signed MOA", readers=[contract.participant], by=by, now=now)


@transaction.atomic
def accept_moa(contract: TermContract, *, by: User, now: datetime, file: UploadedFile | None = None) -> None:
    _step(contract, "accept", by=by, now=now)
    _check_in_time(contract, now=now)
    if file:
        attach(contract, file, title="Countersigned MOA", readers=[contract.participant], by=by, now=now)
    account = TermAccount(contract.participant)
    if (short := contract.deposit - account.deposit_held(now)) > 0:
        _tell(
            contract,
            f"Post {format_peso(short)} as security deposit",
            f"Your signed MOA {contract.number} is accepted. The contract is in force once your security deposit "
            f"stands at {format_peso(contract.deposit)}, which must be by the end of "
            f"{format_day(local_date(contract.complete_by))}.",
            due_at=contract.complete_by,
            now=now,
        )
    start_funded(account, now=now)


@transaction.atomic
def send_back_moa(contract: TermContract, *, note: str, by: User, now: datetime) -> None:
    _step(contract, "send_back", by=by, now=now, note=note)
    body = f"Attach a new signed copy of MOA {contract.number}. The one you sent was not accepted:\n\n{note}"
    _tell(contract, "Your signed MOA was sent back", body, due_at=contract.complete_by, now=now)


@transaction.atomic
def withdraw(contract: TermContract, *, by: User, now: datetime) -> None:
    _step(contract, "withdraw", by=by, now=now)


@transaction.atomic
def decline(contract: TermContract, *, note: str, by: User, now: datetime) -> None:
    _step(contract, "decline", by=by, now=now, note=note)
    _tell(contract, f"Your enrolment for {contract.span} was declined", note, legal=True, now=now)


@transaction.atomic
def shorten(contract: TermContract, *, last_period: Period, note: str, by: User, now: datetime) -> None:
    """Cancel the periods after one that is still to end (IRR 16)."""
    _step(contract, "shorten", by=by, now=now, note=f"{last_period.label} is its last period. {note}")
    if last_period not in contract.periods()[:-1] or last_period < Period.of(local_date(now)):
        raise RefusedError("Choose a period of the contract that has not ended, other than its last.")
    contract.to_period = str(last_period)
    contract.save(update_fields=["to_period"])
    body = f"Your term contract now ends on {format_day(contract.last_date)}, for this reason:\n\n{note}"
    _tell(contract, "Notice of cancellation of a term contract", body, clause="16", legal=True, now=now)


def start_funded(account: TermAccount, *, now: datetime) -> None:
    """Put in force each accepted contract whose deposit is held. A deposit counts from its value time."""
    for contract in account.contracts:
        if (
            contract.state == State.ACCEPTED
            and account.deposit_held(min(now, contract.complete_by)) >= contract.deposit
        ):
            CONTRACTS.move(contract, "start", by=None, now=now)
            _tell(
                contract,
                f"Your term contract for {contract.span} is in force",
                f"MOA {contract.number} is signed and your deposit of {format_peso(contract.deposit)} is held. From "
                f"{format_day(contract.first_date)} to {format_day(contract.last_date)} you pay for "
                f"{format_quantity(contract.monthly_kwh)} kWh a month at ₱{contract.php_per_kwh}/kWh, taken or not.",
                legal=True,
                now=now,
            )


@transaction.atomic
def lapse(contract: TermContract, *, now: datetime) -> None:
    lock_accounts(Market.EODPS)
    start_funded(TermAccount(contract.participant), now=now)
    contract.refresh_from_db()
    if contract.state in PENDING:
        CONTRACTS.move(contract, "lapse", by=None, now=now)
        body = (
            f"By the end of {format_day(local_date(contract.complete_by))} there was no accepted MOA with its full "
            "deposit, so nothing will be billed. A deposit that no other contract needs can be refunded."
        )
        _tell(contract, f"Your enrolment for {contract.span} has lapsed", body, now=now)


def end_finished(account: TermAccount, *, now: datetime) -> None:
    """End each contract whose bills have all fallen due and been paid. Its deposit is then no longer needed."""
    fallen_due = {bill.period for bill in account.bills if bill.due_at and bill.due_at <= now}
    overdue = {each.contract_id for each in account.open}
    for contract in account.contracts:
        is_settled = contract.pk not in overdue and fallen_due >= set(map(str, contract.periods()))
        if contract.state == State.IN_FORCE and is_settled:
            CONTRACTS.move(contract, "end", by=None, now=now)
            body = "All its bills are paid. A deposit that no other contract needs can now be refunded."
            _tell(contract, f"Your term contract for {contract.span} has ended", body, now=now)


def _step(contract: TermContract, name: str, *, by: User, now: datetime, note: str = "") -> None:
    lock_accounts(Market.EODPS)
    CONTRACTS.move(contract, name, by=by, now=now, note=note)


def _check_in_time(contract: TermContract, *, now: datetime) -> None:
    if now > contract.complete_by:
        raise RefusedError(f"The time for this ended on {format_day(local_date(contract.complete_by))}.")


def _tell(
    contract: TermContract,
    subject: str,
    body: str,
    *,
    now: datetime,
    clause: str = "2i, 13a",
    legal: bool = False,
    due_at: datetime | None = None,
) -> None:
    notify(
        contract.participant,
        kind="term_contract",
        subject=subject,
        body=body,
        clause=f"E-ODPS IRR {clause}",
        link=contract.get_absolute_url(),
        legal=legal,
        due_at=due_at,
        now=now,
    )
