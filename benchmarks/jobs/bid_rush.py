"""The last ten seconds before the cut-off, over HTTP, beside the same users opening a page that does nothing.

A bid's time runs until its receipt has arrived.
"""

import random
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from operator import call
from pathlib import Path
from statistics import quantiles

from accounts.models import Participant, Role, User
from benchmarks.eodps_market import CUT_OFF_AT, DELIVERY, build_eodps, random_hours
from benchmarks.market import settle_down
from benchmarks.measuring import Cost
from benchmarks.results import Comparison, expect
from benchmarks.site.serving import Browser, serving
from benchmarks.sizes import NATIONAL
from bidding.models import Bid, Outcome
from bidding.rules.bids import BidHour, Verdict
from bidding.services.auction import clear_auction
from bidding.views.bid_form import as_typed

SIZES = (NATIONAL,)
RUSH = timedelta(seconds=10)
MARGIN = timedelta(seconds=1)  # from the end of the rush to the cut-off
WARMING = 32  # visits at once, which is enough to reach every thread of the server
EARLY_BIDS = 100  # a server has taken other bids by 09:59
ROUNDS = 3  # by turns with the baseline, as the speed of a shared machine drifts
FORM = f"/bid/?date={DELIVERY}"
HIDDEN = re.compile(r'<input type="hidden" name="(\w+)" value="([^"]*)"')

Visit = Callable[[], str]
Form = tuple[Browser, dict[str, str]]  # who has it open, and its hidden fields


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    """A quarter of the participants bid. Each rush supersedes the one before, and the last ends at the cut-off."""
    chance = random.Random(1)
    bidders = build_eodps(participants)[: participants // 4]
    idle_seconds, bid_seconds = [], []
    with serving(folder, now=CUT_OFF_AT - timedelta(hours=1)) as site:
        print("  Signing in and opening the bid forms.", file=sys.stderr)
        browsers = [Browser(site, user) for user in _traders(bidders)]
        with ThreadPoolExecutor(WARMING) as pool:
            forms = list(pool.map(_open_form, browsers))
            settle_down()  # it empties the plans that each connection keeps, so it comes before the early bids
            list(pool.map(call, [_typed(form, random_hours(chance)) for form in forms[:EARLY_BIDS]]))
        for number in range(1, ROUNDS + 1):
            print(f"  Rush {number} of {ROUNDS}, and its baseline.", file=sys.stderr)
            wanted = {bidder.pk: random_hours(chance) for bidder in bidders}
            bidding = list(map(_typed, forms, wanted.values()))
            moments = sorted(chance.uniform(0, RUSH.total_seconds()) for _ in bidders)
            idle_seconds += _rush([partial(browser.visit, "/nothing/") for browser in browsers], moments)[0]
            if number == ROUNDS:
                site.set_clock(CUT_OFF_AT - MARGIN - RUSH)
            seconds, receipts = _rush(bidding, moments)
            bid_seconds += seconds
    expect(Bid.objects.count(), len(forms[:EARLY_BIDS]) + ROUNDS * len(bidders), what="Bids of all the rushes")
    late = _check(wanted, receipts=receipts)
    title = f"{len(bidders)} bids in 10 s (none lost, {late or 'none'} late), 95th percentile"
    shortcomings = ("bids sent in time were late",) if late else ()
    product, baseline = (Cost(quantiles(each, n=20)[-1]) for each in (bid_seconds, idle_seconds))
    yield Comparison(title, product, baseline, at_most=3, grows=False, shortcomings=shortcomings)


def _traders(bidders: Sequence[Participant]) -> list[User]:
    return User.objects.bulk_create(
        User(username=each.code.lower(), name=f"Trader of {each.name}", role=Role.TRADER, participant=each)
        for each in bidders
    )


def _open_form(browser: Browser) -> Form:
    form = browser.visit(FORM).partition('id="bid-form"')[2].partition("</form>")[0]
    return browser, dict(HIDDEN.findall(form))


def _typed(form: Form, hours: list[BidHour]) -> Visit:
    """Return the press of the Send button."""
    browser, hidden = form
    return partial(browser.visit, FORM, hidden | as_typed(hours))


def _rush(visits: Sequence[Visit], moments: Sequence[float]) -> tuple[list[float], list[str]]:
    """Start each visit at its second, however the others fare. Its time counts from then, even if it starts later."""

    def timed(visit: Visit, due: float) -> tuple[float, str]:
        page = visit()
        return time.perf_counter() - due, page

    with ThreadPoolExecutor(len(visits)) as pool:
        started, futures = time.perf_counter(), []
        for visit, moment in zip(visits, moments, strict=True):
            time.sleep(max(started + moment - time.perf_counter(), 0))
            futures.append(pool.submit(timed, visit, started + moment))
        seconds, pages = zip(*(future.result() for future in futures), strict=True)
    return list(seconds), list(pages)


def _check(wanted: dict[int, list[BidHour]], *, receipts: Sequence[str]) -> int:
    """Return how many bids the server reached only after the cut-off. The auction must count all the others."""
    rushed = list(Bid.objects.filter(received_at__gte=CUT_OFF_AT - MARGIN - RUSH).order_by("participant"))
    expect(len(rushed), len(wanted), what="Bids on record")
    unshown = sum(str(bid.receipt) not in page for bid, page in zip(rushed, receipts, strict=True))
    expect(unshown, 0, what="Receipts not shown")
    on_time = {bid.participant_id for bid in rushed if bid.received_at <= CUT_OFF_AT}
    misjudged = sum(
        bid.verdict != (Verdict.ACCEPTED if bid.participant_id in on_time else Verdict.LATE) for bid in rushed
    )
    expect(misjudged, 0, what="Verdicts that do not follow from the time of receipt")
    clear_auction(delivery_date=DELIVERY, now=CUT_OFF_AT)
    counted = set(Outcome.objects.filter(bid__in=rushed).values_list("participant", "hour", "bid_price", "kw"))
    sent = {(pk, *each) for pk in on_time for each in wanted[pk]}
    expect(len(counted ^ sent), 0, what="Hours that the auction did not get as they were typed")
    return len(rushed) - len(on_time)
