"""One market on the real servers, web process, workers and scheduler, through one mishap after another.

A table lock stops a process at a known statement, so no step depends on how fast the machine is.
"""

import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
from django.contrib.auth.hashers import Argon2PasswordHasher
from django.db import connection

from accounts.models import Notice, Role, User
from bidding.models import Auction, Bid, Bulletin, Outcome
from bidding.rules.bids import cut_off_at
from core import agenda
from core.hours import DAY
from core.models import Approval, DutyRecord
from ledger.selectors import balance
from operations.stack import folders
from settlement.models import Document
from settlement.payments.models import Payment
from tests.crashes.databases import connected_to
from tests.crashes.live_site import Site, eventually
from tests.crashes.visitors import Browser, Form, health, send_payment
from tests.support import imem, market
from tests.support.market import PASSWORD, SECOND, moment

DAYS = [date(2026, 6, 16) + number * DAY for number in range(5)]
FINAL_RUN_AT = moment("2026-06-15 12:00")
PAYMENT_DUE_AT = moment("2026-06-25 15:00")


@pytest.fixture
def site(django_db_blocker):
    folder = folders.make_temporary_folder(parent="/tmp")  # under root, PostgreSQL's user cannot enter tmp_path
    site = Site(folder)
    try:
        site.set_clock(imem.OPENED)
        site.start()
        sockets = site.addresses["DATABASE_URL"].partition("?host=")[2]
        with django_db_blocker.unblock(), connected_to(NAME="tuos", OPTIONS={"host": sockets}):
            yield site
    finally:
        site.close()
        shutil.rmtree(folder)


def test_every_acknowledged_bid_and_payment_is_there_once_after_every_mishap(site):
    story = Story(site)

    story.valkey_is_down_while_a_bid_and_a_payment_are_sent()
    story.postgresql_stops_during_a_bid()
    story.the_worker_is_killed_during_an_auction()
    story.the_worker_is_killed_during_a_run()
    story.valkey_is_flushed_with_an_auction_in_its_queue()
    story.two_schedulers_queue_one_auction()
    story.the_power_is_off_across_a_cut_off_and_a_payment_deadline()

    assert sorted(map(str, Bid.objects.values_list("receipt", flat=True))) == sorted(story.receipts)
    assert sorted(Payment.objects.values_list("reference", "amount")) == sorted(story.payments)
    awards = Outcome.objects.order_by("delivery_date").values_list("delivery_date", "kw", "day_ahead_price")
    assert list(awards) == [(day, story.kw[day], 5) for day in DAYS]
    assert not DutyRecord.objects.filter(state="failed").values_list("title", "reasons")
    audit, output = site.command("audit")
    assert audit.wait() == 0, output.read_text()
    assert "The audit found nothing wrong." in output.read_text()
    eventually(lambda: health(site)["http"] == 200)


class Story:
    """It opens at 09:00 on the day of the first auction and of IMEM's final statements for May."""

    def __init__(self, site):
        self.site, self.receipts, self.payments, self.kw = site, [], [], {}
        assert self.sql("SELECT current_setting('fsync'), current_setting('synchronous_commit')") == ("on", "on")
        self.await_duties()
        _, self.punctual, self.defaulter = imem.small_market()
        self.steel = market.make_bidder()
        market.make_user("steel", participant=self.steel)
        hasher = Argon2PasswordHasher()
        User.objects.update(password=hasher.encode(PASSWORD, hasher.salt()))
        self.officer = market.make_user("officer", Role.ADMINISTRATOR)
        opening = moment("2026-06-15 09:00")
        imem.play(opening)
        for day in DAYS:
            market.publish_bulletin(self.steel.grid, day, hours=[10], now=opening)
        site.move_clock(opening)
        self.browser = Browser(site, "steel")
        eventually(lambda: health(site)["http"] == 200)

    def valkey_is_down_while_a_bid_and_a_payment_are_sent(self):
        with self.site.unattended():
            self.site.kill("valkey")
            report = health(self.site)
            assert (report["http"], report["database"], report["queue"]) == (503, "ok", "down")
            for day in DAYS[1:4]:
                self.bid(day, kw=1000 + day.day)
            self.pay(self.steel, "EODPS", "50000.00", "GW-NO-QUEUE")
        eventually(lambda: health(self.site)["queue"] == "ok")

    def postgresql_stops_during_a_bid(self):
        site, form = self.site, self.browser.fill_in_bid(DAYS[0], kw="2,500")
        with site.unattended(), ThreadPoolExecutor() as background, site.holding(Bid) as reached:
            sending = background.submit(self.browser.send, form)
            reached()
            site.kill("postgres", signal.SIGQUIT)  # at once, with no checkpoint
            page = sending.result()
            assert page.status == 503
            assert "Your bid was not received" in page.text
            handed_back = Form(page.text)
            assert handed_back.fields == {name: value for name, value in form.fields.items() if value}
            assert self.browser.send(handed_back).text == page.text
            assert "The database is not answering" in self.browser.open("/bids/").text
            assert send_payment(site, self.steel, "EODPS", "700.00", "GW-NO-DATABASE") == 503
            report = health(site)
            assert (report["http"], report["database"], report["queue"]) == (503, "down", "ok")
        eventually(lambda: health(site)["database"] == "ok")
        connection.close()
        assert not Bid.objects.filter(delivery_date=DAYS[0]).exists()

        receipt = self.acknowledge(self.browser.send(handed_back), DAYS[0], 2500)
        assert receipt in self.browser.send(handed_back).headers["Location"]
        self.pay(self.steel, "EODPS", "700.00", "GW-NO-DATABASE")

    def the_worker_is_killed_during_an_auction(self):
        """Its outcomes are written by then, and only the auction's own row is not."""
        with self.site.holding(Auction) as reached:
            self.site.move_clock(cut_off_at(DAYS[0]))
            reached()
            self.site.kill("worker-auction")
            assert not Outcome.objects.exists()
        eventually(Auction.objects.exists)

    def the_worker_is_killed_during_a_run(self):
        """Once as it prepares the run, and once between its first statement and that statement's notice."""
        self.await_duties()
        with self.site.holding(Approval) as reached:
            self.site.move_clock(FINAL_RUN_AT)
            reached()
            self.site.kill("worker-long-1")
        self.await_duties()
        finals = Document.objects.filter(kind="final").order_by("number")
        with self.site.holding(Notice) as reached:
            assert len(market.approve_all(by=self.officer, now=self.site.now())) == 1
            reached()
            self.site.kill("worker-long-1")
            assert not finals.exists()
        eventually(finals.exists)
        assert [(each.participant.code, each.number[-6:], each.total) for each in finals] == [
            ("DUA", "000001", -1_454_400),
            ("DUB", "000002", -727_200),
            ("GEN", "000003", 2_138_400),
        ]
        assert Notice.objects.filter(kind="final_statement").count() == 3

    def valkey_is_flushed_with_an_auction_in_its_queue(self):
        """The worker is in the middle of the auction before it."""
        with self.site.holding(Auction) as reached:
            self.site.move_clock(cut_off_at(DAYS[2]))
            reached()
            eventually(lambda: self.site.valkey.llen("rq:queue:auction"))
            self.site.valkey.flushall()
        eventually(lambda: Auction.objects.count() == 3)

    def two_schedulers_queue_one_auction(self):
        """Both have seen the queue empty before either may see the bulletin."""
        second, _ = self.site.command("scheduler", PGAPPNAME="second", **self.site.addresses)
        eventually(lambda: self.sql("SELECT 1 FROM pg_stat_activity WHERE application_name = 'second'"))
        self.await_duties()
        with self.site.holding(Bulletin, "ACCESS EXCLUSIVE") as reached:
            self.site.move_clock(cut_off_at(DAYS[3]))
            reached(2)
        self.await_duties()
        assert second.poll() is None
        assert DutyRecord.objects.get(duty="auction", subject=DAYS[3]).attempts == 1
        second.terminate()

    def the_power_is_off_across_a_cut_off_and_a_payment_deadline(self):
        self.browser = Browser(self.site, "steel")
        self.bid(DAYS[4], kw=4000)
        self.pay(self.punctual, "IMEM", "1454400.00", "GW-IN-FULL")
        self.pay(self.defaulter, "IMEM", "27200.00", "GW-IN-PART")
        self.site.cut_the_power()

        self.site.set_clock(PAYMENT_DUE_AT + 3600 * SECOND)
        self.site.start()
        connection.close()
        self.await_duties()

        assert Auction.objects.get(delivery_date=DAYS[4]).cleared_at > PAYMENT_DUE_AT
        assert balance(self.punctual, market="IMEM") == 0
        # 700,000.00 and one day's interest at 8% over 360.
        defaults = Notice.objects.filter(kind="default").values_list("participant__code", "amount")
        assert [(code, abs(amount)) for code, amount in defaults] == [("DUB", Decimal("700155.56"))]
        assert send_payment(self.site, self.defaulter, "IMEM", "27200.00", "GW-IN-PART") == 200

    def bid(self, day, *, kw):
        self.acknowledge(self.browser.send(self.browser.fill_in_bid(day, kw=kw)), day, kw)

    def acknowledge(self, answer, day, kw):
        address = answer.headers["Location"]
        assert "This bid stands." in self.browser.open(address).text
        self.receipts.append(address.split("/")[2])
        self.kw[day] = kw
        return self.receipts[-1]

    def pay(self, payer, market_name, amount, reference):
        assert send_payment(self.site, payer, market_name, amount, reference) == 201
        self.payments.append((reference, Decimal(amount)))

    def await_duties(self):
        """Wait until all that is due is done, or held for data that this story never sends."""
        eventually(lambda: all(item.record for item in agenda.pending(self.site.now())))

    def sql(self, query):
        with connection.cursor() as cursor:
            cursor.execute(query)
            return cursor.fetchone()
