"""The outside world of the demo, as a daily duty: meters report, rivals bid, customers pay and a bulletin goes out.

The replay that fills the demo runs it for past days, and the scheduler goes on with it from there.
"""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from random import Random

from accounts.models import Participant
from accounts.selectors import grids_by_code, participants_by_code
from bidding.models import Bulletin
from bidding.rules.bids import cut_off_at
from bidding.rules.bulletins import offered_dates
from bidding.selectors.bids import standing_bid
from bidding.selectors.bulletins import entitlements
from bidding.services import bulletins
from bidding.services.bids import submit_bid
from core import approval, clock
from core.agenda import Task
from core.areas import Market
from core.hours import DAY, Period, at, days, format_day, local_date
from ledger.selectors import balances
from operations.demo import cast, timeline
from operations.demo.eodps import world
from operations.demo.files import csv_file, load_now
from settlement.eodps.inputs import awarded_hours
from settlement.eodps.models import TermContract
from settlement.payments.services.payments import take_payment

QUIET_DAYS = 21  # before the first auction, so that the demo starts within a minute
DAYS_OF_CREDIT = 3
TERM_KW = 650
DISPUTED_KWH = 900


def mornings(until: datetime) -> Iterator[Task]:
    first_date = timeline.first_date()
    for day in days(first_date - DAY, local_date(until)) if first_date else ():
        yield Task(str(day), at(day, timeline.FEED_HOUR), f"The demo's meters, bidders and banks on {format_day(day)}")


def play_morning(subject: str, now: datetime) -> None:
    today, known = date.fromisoformat(subject), participants_by_code()
    customers = {customer: known[customer.code] for customer in cast.CUSTOMERS if customer.code in known}
    _report_meters(customers, today - DAY, now=now)
    if today < (timeline.first_date() or today) + QUIET_DAYS * DAY:
        return
    _publish_bulletins(today, now=now)
    _pay(customers, today, now=now)
    if now <= cut_off_at(today + DAY):
        _bid(customers, today + DAY, now=now)


def _report_meters(customers: dict[cast.Customer, Participant], day: date, *, now: datetime) -> None:
    awarded = awarded_hours([each.pk for each in customers.values()], day, day)
    with_term = set(TermContract.objects.in_force(str(Period.of(day))).values_list("participant", flat=True))
    is_troubled = day == timeline.troubled_date(clock.today()) and not timeline.is_open()
    rows = []
    for customer, participant in customers.items():
        awarded_kw = {hour: award.kw for hour, award in awarded.get((participant.pk, day), {}).items()}
        readings = world.readings_kwh(customer, day, awarded_kw, term_kw=TERM_KW if participant.pk in with_term else 0)
        if is_troubled and customer.code == cast.SILENT_METER:
            del readings[13], readings[14]
        if is_troubled and customer.code == cast.DISPUTER:
            readings[customer.hours[-1]] += DISPUTED_KWH
        if is_troubled and customer.code == cast.VISITOR:
            readings |= dict.fromkeys(cast.TRIPPED_HOURS, Decimal(0))
        rows += [(customer.code, day, hour, kwh) for hour, kwh in readings.items()]
    load_now(csv_file("readings", "participant date hour kwh", rows, suffix=f"-{day}"), now=now)
    prices = [("ex_post", "LUZ", day, hour, price) for hour, price in world.ex_post_php_per_mwh(day).items()]
    load_now(csv_file("prices", "series grid date hour php_per_mwh", prices, suffix=f"-{day}"), now=now)


def _publish_bulletins(today: date, *, now: datetime) -> None:
    """Any day that the visitor has begun a bulletin for is left to the visitor."""
    grids = grids_by_code()
    begun = set(Bulletin.objects.filter(delivery_date__gt=today).values_list("grid", "delivery_date"))
    for offer in cast.GRIDS:
        grid = grids[offer.code]
        drafts = [
            bulletins.save_draft(grid=grid, delivery_date=day, hours=world.offered_hours(offer, day), by=None, now=now)
            for day in offered_dates(today)
            if (grid.pk, day) not in begun and now < cut_off_at(day)
        ]
        if drafts:
            approval.approve(bulletins.submit(drafts, by=None, now=now), by=None, now=now)


def _pay(customers: dict[cast.Customer, Participant], today: date, *, now: datetime) -> None:
    credit = balances([each.pk for each in customers.values()], market=Market.EODPS)
    for customer, participant in customers.items():
        day_cost = Decimal(customer.mba_kw * len(customer.hours) * 4)
        if credit[participant.pk] < day_cost * DAYS_OF_CREDIT:
            take_payment(
                participant=participant,
                market=Market.EODPS,
                purpose="account",
                amount=round(day_cost * 3 * DAYS_OF_CREDIT - credit[participant.pk], -5),
                reference=f"DEMO-{customer.code}-{today:%y%m%d}",
                received_at=now,
                now=now,
            )


def _bid(customers: dict[cast.Customer, Participant], day: date, *, now: datetime) -> None:
    is_open = timeline.is_open()
    entitled = entitlements(customers.values(), day, at=now)
    for customer, bidder in customers.items():
        if is_open and (customer.code == cast.VISITOR or standing_bid(bidder, day)):
            continue
        if hours := world.bid_hours(customer, day, entitled[bidder.pk].floors):
            received_at = now - timedelta(seconds=Random(f"time {customer.code} {day}").randint(60, 7200))
            submit_bid(bidder=bidder, delivery_date=day, hours=hours, received_at=received_at, now=now)
