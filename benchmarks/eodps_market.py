"""A seeded E-ODPS in which every participant may bid for all 24 hours of one delivery date.

Bidders are spread over three grids, and Luzon has a spot market. One in ten has too little credit for its day. One in
ten replaces its bid. The demand is about 3,000 kW for each bidder and hour.
"""

import random
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from accounts.models import Agreement, Grid, Participant
from benchmarks.market import OPENED_AT, PERIOD, load_table
from bidding.models import Bid
from bidding.rules.bids import BidHour, Channel, Verdict, cut_off_at
from bidding.rules.chain import digest_of
from core import approval
from core.areas import Market
from core.bulk import copy_rows
from core.fields import as_json
from core.hours import HOURS
from core.models import Approval
from ledger.models import Account, Entry, Posting
from metering.models import ALWAYS, Baseline

DELIVERY = date(2026, 6, 3)
CUT_OFF_AT = cut_off_at(DELIVERY)
GRIDS = (("LUZ", "Luzon", "CLUZ"), ("VIS", "Visayas", ""), ("MIN", "Mindanao", ""))
BASELINE_KW = 500
MBA_KW = 5000
SCARCE_KW = 2000  # about two bids in three win


def build_eodps(participants: int, *, capacity_kw_each: int = SCARCE_KW) -> list[Participant]:
    """Return the bidders, with their agreements, baselines and credit, the tariffs and the published bulletins."""
    load_table("grids", "code,name,spot_region", GRIDS)
    grids = list(Grid.objects.order_by("id"))
    bidders = Participant.objects.bulk_create(
        Participant(
            code=f"B{number:04}",
            name=f"Example Mill {number}",
            email=f"b{number}@example.test",
            kind="bulk_customer",
            grid=grids[number % len(grids)],
            markets=[Market.EODPS],
        )
        for number in range(participants)
    )
    year = {"from_date": date(2026, 1, 1), "to_date": date(2026, 12, 31)}
    Agreement.objects.bulk_create(
        Agreement(participant=bidder, phase=1, dependable_kw=MBA_KW, **year) for bidder in bidders
    )
    baselines = ((bidder.pk, ALWAYS, hour, BASELINE_KW, OPENED_AT) for bidder in bidders for hour in HOURS)
    copy_rows(Baseline, ("participant_id", "from_date", "hour", "kw", "received_at"), baselines)
    days = ("mon_sat", "sun_holiday")
    rates = [(grid.code, year["from_date"], each, hour, "6.75") for grid in grids for each in days for hour in HOURS]
    load_table("tariffs", "grid,from,days,hour,php_per_kwh", rates)
    capacity_kw = capacity_kw_each * -(-participants // len(grids))
    offered = [(grid.code, DELIVERY, hour, capacity_kw, "3.80", 5, 10) for grid in grids for hour in HOURS]
    load_table("bulletins", "grid,date,hour,capacity_kw,marginal_cost,loss_pct,markup_pct", offered)
    for request in Approval.objects.filter(state=Approval.State.WAITING):
        approval.approve(request, by=None, now=OPENED_AT)
    _credit(bidders)
    return bidders


def random_hours(chance: random.Random) -> list[BidHour]:
    """Return a day's bid that is above the floor of 4.40 and within the Maximum Bid Allowed."""
    return [
        BidHour(hour, Decimal(chance.randrange(44_000, 65_000)).scaleb(-4), Decimal(chance.randrange(1000, MBA_KW + 1)))
        for hour in HOURS
    ]


def place_bids(bidders: Sequence[Participant]) -> None:
    """Store what `submit_bid` would for bids sent in the hour before the cut-off."""
    Bid.objects.bulk_create(_bids([*bidders, *bidders[::10]]), batch_size=1000)


def _bids(senders: Sequence[Participant]) -> Iterator[Bid]:
    chance = random.Random(1)
    for number, bidder in enumerate(senders):
        moment = CUT_OFF_AT - timedelta(hours=1 - number / len(senders))
        bid = Bid(
            participant=bidder,
            grid_id=bidder.grid_id,
            delivery_date=DELIVERY,
            channel=Channel.ONLINE,
            received_at=moment,
            recorded_at=moment,
            lines=as_json(random_hours(chance)),
            verdict=Verdict.ACCEPTED,
        )
        bid.digest = digest_of(bid.text)
        yield bid


@transaction.atomic
def _credit(bidders: Sequence[Participant]) -> None:
    entries = Entry.objects.bulk_create(
        Entry(
            key=f"payment:OPENING-{bidder.code}",
            number=f"OPENING-{bidder.code}",
            market=Market.EODPS,
            kind="payment",
            reference=f"OPENING-{bidder.code}",
            description="Payment received",
            period=str(PERIOD.shift(-1)),
            effective_at=OPENED_AT,
            posted_at=OPENED_AT,
        )
        for bidder in bidders
    )
    postings = []
    for number, (bidder, entry) in enumerate(zip(bidders, entries, strict=True)):
        amount = Decimal(50_000 if number % 10 == 5 else 2_000_000)
        postings.append(Posting(entry=entry, account=Account.PARTICIPANT, participant=bidder, amount=amount))
        postings.append(Posting(entry=entry, account=Account.CASH, amount=-amount))
    Posting.objects.bulk_create(postings, batch_size=1000)
