"""The stops of the demo's tour. Each is read from the market as it stands, so it keeps up with the visitor."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.urls import reverse

from accounts.models import Participant
from bidding.rules.bids import cut_off_at, first_open_date
from bidding.selectors.bids import standing_by_date
from core.areas import Market
from core.hours import format_day, format_moment, local_date
from core.models import Approval, DutyRecord
from core.money import format_peso
from nss.models import Rebate
from operations.demo import cast
from operations.demo.monthly import cast as members
from prudential.models import Call
from settlement.disputes.models import Dispute
from settlement.eodps.models import Event
from settlement.runs.models import Run

NAMES = {each.username: each.name for each in cast.SIGN_INS}


class Door(NamedTuple):
    """A button that signs the visitor in and opens a page. With a `span`, it moves the clock first."""

    label: str
    username: str
    url: str
    span: str = ""

    @property
    def who(self) -> str:
        return NAMES[self.username]


class Stop(NamedTuple):
    title: str
    market: str
    text: str
    doors: Sequence[Door]


def steps(now: datetime) -> list[Stop]:
    """From a bid to a statement."""
    day = next_auction_date(now)
    return [
        Stop(
            "Bid in the open auction",
            Market.EODPS.label,
            f"Bids for {format_day(day)} are sealed until {format_moment(cut_off_at(day))}. Bid for Example Steel: "
            "for an hour or more, type the kW and a price above the floor, and send the bid.",
            [Door("Open the bid form", "bidder", f"{reverse('bid')}?date={day}")],
        ),
        Stop(
            "See your award",
            Market.EODPS.label,
            "Move the clock to the cut-off, when the auction runs by itself against the rivals' bids. "
            "Its daily bill is under Account two days on.",
            [results_of(day)._replace(label="Run the auction", span="auction")],
        ),
        _statements_to_issue(),
        Stop(
            "Download it as a utility",
            Market.WESM.label,
            "The newest statement heads the utility's list, as a PDF, as data and as a workbook. "
            "Each of its lines opens to its clause and its hours.",
            [Door("Open the statements", "utility", f"{reverse('statements')}?market={Market.WESM}")],
        ),
    ]


def stories() -> list[Stop]:
    found = (_held_bill(), _dispute(), _event(), _bulletin(), _margin_call(), _rebate())
    return [stop for stop in found if stop]


def next_auction_date(now: datetime) -> date:
    """Return the first open date that the visitor has bid for or, with no bid, the first open date."""
    first_date = first_open_date(now)
    bidder = Participant.objects.filter(code=cast.VISITOR).first()
    return min(standing_by_date(bidder, since=first_date) if bidder else (), default=first_date)


def results_of(day: date) -> Door:
    return Door("See the results", "bidder", f"{reverse('results')}?date={day}")


def _statements_to_issue() -> Stop:
    waiting = Run.objects.filter(market_period__market=Market.WESM, state=Run.State.PREPARED, approval__isnull=False)
    if run := waiting.select_related("market_period").order_by("id").first():
        text = (
            f"Tuos has prepared the {run.kind} statements of {run.market_period}. "
            "See that the run adds up, and issue them."
        )
        door = Door("Review the run", "billing", reverse("admin:run", args=[run.pk]))
    else:
        text = "No run waits now. The next prepares itself on the 7th or the 15th, once its quantities are published."
        door = Door("Open the billing periods", "billing", reverse("admin:market_periods"))
    return Stop("Issue the monthly statements", Market.WESM.label, text, [door])


def _held_bill() -> Stop | None:
    held = DutyRecord.objects.filter(duty="eodps_daily_bills", state=DutyRecord.State.HELD).order_by("id").first()
    if held is None:
        return None
    return Stop(
        "A held bill",
        Market.EODPS.label,
        f"{held.reasons[0]} Tuos billed everybody else and holds this bill. It follows by itself once the readings "
        "are imported, or one officer estimates the gap and another approves.",
        [Door("See the gap", "billing", f"{reverse('admin:data_quality')}?date={held.subject}")],
    )


def _dispute() -> Stop | None:
    case = (
        Dispute.objects.filter(participant__code=cast.DISPUTER).select_related("line__document").order_by("id").first()
    )
    if case is None:
        return None
    return Stop(
        "A dispute",
        Market.EODPS.label,
        f"{case.participant.name} was charged {format_peso(-case.line.amount)} for drawing more than it won on "
        f"{format_day(case.line.document.first_date)}, and says that its own meter disagrees. "
        "A decision in its favour is paid by a credit memo.",
        [
            Door("Read its case", "embedded", reverse("dispute", args=[case.token])),
            Door("Decide it", "billing", reverse("admin:dispute", args=[case.pk])),
        ],
    )


def _event() -> Stop | None:
    event = Event.objects.filter(participant__code=cast.VISITOR).order_by("id").first()
    if event is None:
        return None
    return Stop(
        "Force majeure",
        Market.EODPS.label,
        f"{event.participant.name} gave notice that its line tripped on {format_day(local_date(event.starts_at))}. "
        "Once that is accepted, Tuos recomputes the day's bill and prepares a credit memo for approval.",
        [Door("Weigh the notice", "billing", reverse("admin:event", args=[event.pk]))],
    )


def _bulletin() -> Stop | None:
    waiting = Approval.objects.filter(kind="bulletins", state=Approval.State.WAITING).order_by("id").first()
    if waiting is None:
        return None
    return Stop(
        "Two officers",
        Market.EODPS.label,
        f"“{waiting.title}” waits on the Today page, because whoever prepares a change cannot approve it. "
        "Today also lists all that is due, held or failed.",
        [Door("Open Today", "admin", reverse("admin:index"))],
    )


def _margin_call() -> Stop | None:
    call = Call.objects.filter(kind=Call.Kind.MARGIN, participant__code=members.SHORT_OF_SECURITY).order_by("id").last()
    if call is None:
        return None
    if call.met_at:
        outcome = f"It paid on {format_day(local_date(call.met_at))}, and so was not suspended."
    else:
        outcome = f"Missing the deadline, {format_moment(call.due_at)}, brings a Suspension Notice."
    return Stop(
        "A Margin Call",
        Market.IMEM.label,
        f"The preliminary statement of {format_day(local_date(call.issued_at))} took {call.participant.name} past "
        f"its security, and Tuos called for {format_peso(call.amount)}. {outcome}",
        [
            Door("Read the call", "coop", reverse("notice", args=[call.notice.token])),
            Door("Watch its exposure", "billing", reverse("admin:member_security", args=[call.participant_id])),
        ],
    )


def _rebate() -> Stop | None:
    rebate = Rebate.objects.filter(participant__code=cast.HOST_UTILITY).order_by("id").last()
    if rebate is None:
        return None
    return Stop(
        "A rebate",
        Market.WESM.label,
        f"The spot market took in {format_peso(rebate.surplus.surplus)} more than it paid out for "
        f"{rebate.surplus.billing_period.label}. The share of {rebate.participant.name} is "
        f"{format_peso(rebate.amount)}, credited on its statement.",
        [Door("See its share", "utility", reverse("surplus_period", args=[rebate.surplus.period]))],
    )
