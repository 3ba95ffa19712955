"""The monthly statement of account (IRR 14a, ruling E12)."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from accounts.models import Agreement, Participant
from accounts.notices import NoticeDraft, notify, notify_many
from bidding.selectors.awards import awards
from core.areas import Market
from core.batches import batches
from core.hours import Period, format_day, local_date
from core.money import ZERO, format_peso
from ledger.models import Posting
from ledger.services import lock_accounts
from settlement.eodps.charges import lines as charges
from settlement.eodps.models import TermContract
from settlement.eodps.progress import reporting
from settlement.eodps.services.daily import lock_billing
from settlement.eodps.services.embedded import draft_embedded_summary, host_utilities
from settlement.eodps.services.statement_drafts import draft_statements
from settlement.models import Document
from settlement.services.documents import issue, issue_many

STATEMENTS_AT_ONCE = 100


@transaction.atomic
def issue_statements(period: Period, *, now: datetime) -> list[str]:
    """Issue the period's statements that are still to come. One whose bills are held is held too, and alone."""
    lock_billing()
    lock_accounts(Market.EODPS)
    unbilled, holds = _unbilled(period), []
    issued = Document.objects.filter(market=Market.EODPS, period=str(period))
    # An entry dated back to a period that was never run goes on the next statement, not on one out of order.
    stated = Document.objects.filter(market=Market.EODPS, kind=Document.Kind.STATEMENT, period__gte=str(period))
    addressees = _addressees(period).exclude(pk__in=stated.values("participant")).select_related("host")
    held = _held_customers(unbilled)
    customers: list[Participant] = []
    utilities: list[Participant] = []
    for participant in sorted(addressees, key=lambda each: each.is_utility):
        if waits_for := unbilled.get(participant.pk, []) + held.get(participant.pk, []):
            holds.append(f"{participant}: waits for {', '.join(waits_for)}.")
        else:
            (utilities if participant.is_utility else customers).append(participant)
    # A utility's statement mirrors its customers', so theirs are stored before it is drafted.
    in_order = [*batches(customers, STATEMENTS_AT_ONCE), *batches(utilities, STATEMENTS_AT_ONCE)]
    for batch in reporting(f"E-ODPS statements for {period.label}", in_order):
        statements = issue_many(draft_statements(batch, period, now=now), now=now)
        notify_many((_announcement(statement, now=now) for statement in statements), now=now)
    for host in host_utilities().exclude(pk__in=issued.filter(kind=Document.Kind.EMBEDDED).values("participant")):
        if waiting := [customer.code for customer in host.embedded.all() if customer.pk in unbilled]:
            holds.append(f"{host}: its summary waits for the bills of {', '.join(waiting)}.")
        else:
            _announce_summary(issue(draft_embedded_summary(host, period), now=now), now=now)
    return holds


def _held_customers(unbilled: Collection[int]) -> dict[int, list[str]]:
    """Name, for each utility, the held statements whose charges its own must show."""
    found = defaultdict(list)
    for customer in Participant.objects.filter(pk__in=unbilled):
        if customer.host_id and charges.pays_its_host(customer):
            found[customer.host_id].append(f"the statement of {customer.code}")
    return found


def _unbilled(period: Period) -> dict[int, list[str]]:
    """Name each participant's bills, of this period or before, that are still to be issued.

    Counting earlier periods keeps each participant's statements in order, so that each opens where the last closed.
    """
    bills = Document.objects.filter(participant=OuterRef("participant"))
    daily = bills.filter(kind=Document.Kind.DAILY, first_date=OuterRef("delivery_date"))
    days = awards().filter(~Exists(daily), delivery_date__lte=period.last_date)
    found = defaultdict(list)
    for participant_id, day in days.values_list("participant", "delivery_date").distinct().order_by("delivery_date"):
        found[participant_id].append(f"the daily bill of {format_day(day)}")
    billed = set(Document.objects.filter(kind=Document.Kind.TERM).values_list("participant", "period"))
    for contract in TermContract.objects.binding().filter(from_period__lte=str(period)):
        for each in contract.periods():
            if each <= period and (contract.participant_id, str(each)) not in billed:
                found[contract.participant_id].append(f"the term bill of {each.label}")
    return dict(found)


def _addressees(period: Period) -> QuerySet[Participant]:
    """Everybody who could trade in the period, hosts one who could, or has ever had money on its account."""
    dates = (period.first_date, period.last_date)
    agreed = Agreement.objects.filter(
        Q(terminated_from=None) | Q(terminated_from__gt=period.first_date),
        from_date__lte=dates[1],
        to_date__gte=dates[0],
    )
    posted = Posting.objects.filter(entry__market=Market.EODPS, entry__period__lte=str(period))
    return Participant.objects.filter(
        Q(pk__in=agreed.values("participant"))
        | Q(pk__in=host_utilities())
        | Q(pk__in=posted.exclude(participant=None).values("participant"))
        | Q(pk__in=TermContract.objects.in_force(str(period)).values("participant"))
    )


def _announcement(statement: Document, *, now: datetime) -> NoticeDraft:
    closing = statement.closing_balance or ZERO
    standing = f"{format_peso(closing)} to your credit" if closing else "nothing due"
    if closing < 0:
        standing = f"{format_peso(-closing)} due from you by {format_day(local_date(statement.due_at or now))}"
    return NoticeDraft(
        statement.participant,
        kind="statement",
        key=statement.key,
        subject=f"Your statement of account for {Period.parse(statement.period).label}",
        body=f"{statement} closes with {standing}. You may question it within 60 days.",
        clause="E-ODPS IRR 14",
        link=reverse("document", args=[statement.token]),
        amount=closing,
    )


def _announce_summary(summary: Document, *, now: datetime) -> None:
    if summary.lines.exists():
        notify(
            summary.participant,
            kind="embedded_summary",
            key=summary.key,
            subject=f"Your embedded customers' purchases in {summary.period_label}",
            body=f"{summary.number} shows the kWh billed by NPC, which your own bills are to leave out.",
            clause="E-ODPS IRR 7f, 17c",
            link=summary.get_absolute_url(),
            now=now,
        )
