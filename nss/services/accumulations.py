"""Accumulated and retained amounts: two officers record one, and the operator distributes it (NSS Rules 4.3 to 5.2)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.urls import reverse

from accounts.attachments import attach
from accounts.models import Participant, User
from core import approval, workflow
from core.areas import Area, Market, require_area
from core.errors import RefusedError
from core.fields import as_json
from core.hours import Period, format_day, local_date
from core.models import Approval
from core.money import ZERO, format_peso
from core.shares import Share
from core.sheets import BadFile
from core.uploads import RefusedFileError
from core.workflow import Move, Workflow, officer
from ledger.models import Account
from ledger.services import Leg, lock_accounts, post
from nss.models.obligations import Accumulation, Obligation
from nss.models.surplus import Rebate, Surplus
from nss.rules.returning import distribution_due_date
from nss.services.obligations import formula, pass_down, shares_by_id
from nss.services.returns import credit
from nss.tables.consumption import MOST_MONTHS
from nss.tables.keys import LIMITS, read_keys

State, Ground = Accumulation.State, Accumulation.Ground
Keys = dict[str, dict[str, Decimal]]

ACCUMULATION = Workflow(
    approve=Move([State.WAITING], State.TO_DISTRIBUTE, officer(Area.SURPLUS), "Approved"),
    approve_received=Move([State.WAITING], State.DISTRIBUTED, officer(Area.SURPLUS), "Approved"),
    drop=Move([State.WAITING], State.DROPPED, officer(Area.SURPLUS), "Not approved"),
    distribute=Move([State.TO_DISTRIBUTE], State.DISTRIBUTED, officer(Area.SURPLUS), "Distributed"),
)


@transaction.atomic
def record_accumulation(
    *,
    ground: str,
    amount: Decimal,
    first_period: Period,
    last_period: Period,
    start_date: date,
    basis: str,
    by: User,
    now: datetime,
    holder: Participant | None = None,
    key_file: UploadedFile | None = None,
) -> Accumulation:
    require_area(by, Area.SURPLUS)
    if amount <= 0:
        raise RefusedError("Enter an amount above zero.")
    if (ground == Ground.RECEIVED) != (holder is not None):
        raise RefusedError("Name a holder for an amount that a utility or supplier retained, and only then.")
    periods = list(first_period.through(last_period))
    if not 1 <= len(periods) <= MOST_MONTHS:
        raise RefusedError(f"The months must run from the first to the last, and be at most {MOST_MONTHS}.")
    if not last_period.first_date <= start_date <= local_date(now):
        raise RefusedError("The date from which the time runs cannot be in the future, or before the last month.")
    terms = {"amount": amount, "first_period": str(first_period), "last_period": str(last_period), "holder": holder}
    lock_accounts(Market.WESM)
    if Accumulation.objects.filter(**terms).exclude(state=State.DROPPED).exists():
        raise RefusedError("This very amount is already on record for these months.")
    keys = _keys(periods, holder, key_file)
    made = Accumulation.objects.create(ground=ground, start_date=start_date, basis=basis, keys=as_json(keys), **terms)
    if key_file:
        attach(made, key_file, title="Line rental and congestion paid", readers=[], by=by, now=now)
    made.approval = approval.request_approval(
        kind="nss_accumulation",
        area=Area.SURPLUS,
        title=f"{made}: {format_peso(amount)}",
        facts=[
            ("Ground", made.get_ground_display()),
            ("Held by", str(holder or "The operator")),
            ("Time runs from", format_day(start_date)),
            ("Basis", basis),
            ("Key", f"From {key_file.name}" if key_file else "From the periods on record" if keys else "None needed"),
        ],
        link=reverse("admin:accumulation", args=[made.pk]),
        payload={"accumulation": made.pk},
        by=by,
        now=now,
    )
    made.save(update_fields=["approval"])
    workflow.record(made, "Recorded", by=by, now=now)
    return made


def _keys(periods: Sequence[Period], holder: Participant | None, key_file: UploadedFile | None) -> Keys:
    if holder and holder.is_utility and not holder.indirect_members.exists():
        return {}
    keys = _keys_from(key_file) if key_file else _keys_on_record(periods)
    keys = {pk: own for pk, own in keys.items() if any(own.values()) and (not holder or pk == str(holder.pk))}
    if not keys:
        who = f"Neither {holder.name} nor any of its members" if holder else "Nobody"
        raise RefusedError(f"{who} paid line rental or congestion in these months, so there is no key to share by.")
    return keys


def _keys_from(file: UploadedFile) -> Keys:
    try:
        paid = read_keys(file.read(LIMITS.max_bytes + 1), name=file.name or "")
    except BadFile as error:
        raise RefusedFileError.of(error, outcome=f"{error.name}:") from error
    keys: Keys = defaultdict(dict)
    for member, key in paid.items():
        keys[str(member.supplier_id or member.pk)][str(member.pk)] = key
    return keys


def _keys_on_record(periods: Sequence[Period]) -> Keys:
    names = set(map(str, periods))
    if missing := names - set(Surplus.objects.values_list("period", flat=True)):
        raise RefusedError(
            f"{Period.parse(min(missing)).label} was not settled in Tuos, so its key is not on record. "
            "Attach a file of what each member paid of line rental and congestion in these months."
        )
    keys: Keys = defaultdict(lambda: defaultdict(Decimal))
    for rebate in Rebate.objects.filter(surplus__period__in=names).prefetch_related("parts"):
        parts = {part.participant_id: part.key for part in rebate.parts.all()} or {rebate.participant_id: rebate.key}
        for pk, key in parts.items():
            keys[str(rebate.participant_id)][str(pk)] += key
    return keys


def shares_of(accumulation: Accumulation) -> list[tuple[Participant, Decimal, Share]]:
    """Return each recipient with its key and share (5.1). For an amount that a supplier holds, they are its members."""
    if accumulation.holder_id:
        keys = accumulation.keys.get(str(accumulation.holder_id))
    else:
        keys = {pk: sum(map(Decimal, own.values())) for pk, own in accumulation.keys.items()}
    return shares_by_id(accumulation.amount, keys) if keys else []


def apply_approved(approved: Approval, now: datetime) -> None:
    """What the operator holds enters the books apart from the reserve, and is owed to each recipient by the key."""
    made = Accumulation.objects.get(pk=approved.payload["accumulation"])
    step = "approve_received" if made.holder else "approve"
    ACCUMULATION.move(made, step, by=approved.decided_by, now=now, note=approved.note)
    if made.holder:
        pass_down(
            made.holder,
            made.amount,
            received_date=made.start_date,
            keys=made.keys.get(str(made.holder_id), {}),
            months=made,
            accumulation_id=made.pk,
            source=None,
            now=now,
        )
        return
    post(
        key=f"accumulation:{made.pk}",
        market=Market.WESM,
        kind="accumulation",
        reference=f"{made.first_period} to {made.last_period}",
        description=f"{made} brought into the books",
        legs=[Leg(Account.ACCUMULATED, made.amount), Leg(Account.CASH, -made.amount)],
        now=now,
    )
    shares = shares_of(made)
    total_key = sum((key for _, key, _ in shares), ZERO)
    Obligation.objects.bulk_create(
        Obligation(
            key=f"accumulation:{made.pk}:{recipient.pk}",
            kind=Obligation.Kind.DISTRIBUTION,
            creditor=recipient,
            amount=share.amount,
            formula=formula(made.amount, key=key, total_key=total_key, spare_centavo=share.spare_centavo),
            first_period=made.first_period,
            last_period=made.last_period,
            arose_date=made.start_date,
            due_date=distribution_due_date(made.start_date),
            onward_keys=made.keys[str(recipient.pk)],
            accumulation=made,
        )
        for recipient, key, share in shares
        if share.amount
    )


def drop_rejected(rejected: Approval, now: datetime) -> None:
    made = Accumulation.objects.get(pk=rejected.payload["accumulation"])
    ACCUMULATION.move(made, "drop", by=rejected.decided_by, now=now, note=rejected.note)


@transaction.atomic
def distribute(accumulation: Accumulation, *, by: User, now: datetime) -> None:
    """Credit each recipient its share, with interest if the thirty days have passed."""
    ACCUMULATION.move(accumulation, "distribute", by=by, now=now)
    for obligation in list(accumulation.obligations.filter(debtor=None).select_related("creditor").order_by("id")):
        credit(obligation, by=by, now=now)
