"""Three small markets whose figures come from a seed, and all that their members do from month to month.

Each thing that happens is one request of the kind that its sender would simply send again.
"""

from datetime import date
from decimal import Decimal
from functools import partial
from random import Random

from accounts.models import Participant, Role, User
from bidding.models import Bulletin
from bidding.services.bulletins import OfferedHour, save_draft, submit
from core import approval
from core.hours import DAY, HOURS, at
from core.loading import TABLES
from core.loading.services import receive
from core.sheets import write_csv
from ledger.selectors import balance
from prudential.models.payouts import Payout, Transfer
from prudential.services import transfers
from prudential.services.bank_accounts import propose_account
from settlement.imem.declaration_file import HEADINGS, TITLE
from settlement.imem.services.declarations import submit_declaration
from settlement.payments.services.payments import take_payment
from settlement.runs.timetable import Timetable
from tests.support import imem, market, wesm
from tests.support.imem import MAY, OPENED

TRADING_HOURS = range(9, 13)
PRICES = "series grid date hour php_per_mwh"
RATES = {
    "imem_fee_php_per_mwh": 10,
    "bsp_lending_pct": "4.75",
    "tbill_91_pct": 6,
    "eodps_penalty_pct": 12,
    "prudential_price_php_per_mwh": 5500,
}


def open_markets():
    """Enter what is there before anything happens, whatever the seed."""
    market.load_tariff(market.make_grid(), now=OPENED)
    for code in ("STEEL", "CEMENT"):
        bidder = market.make_bidder(code, email=f"{code.lower()}@example.test")
        bidder.agreements.update(to_date=date(2036, 12, 31))
        market.load_baseline(bidder, now=OPENED)
    for name, value in RATES.items():
        imem.set_rate(name, value)
    clerk = market.make_user("clerk", Role.ADMINISTRATOR)
    market.make_user("officer", Role.ADMINISTRATOR)
    for number, seller in enumerate((imem.make_member("HYDRO", "generator"), wesm.make_member("GAS", "generator"))):
        account = {"bank": "Example Bank", "account_name": seller.name, "account_number": f"{number + 1:010}"}
        approval.approve(
            propose_account(seller, **account, note="Fictional.", by=clerk, now=OPENED), by=None, now=OPENED
        )
    for code in ("COOP", "LIGHT"):
        imem.make_member(code, email=f"{code.lower()}@example.test")
    for code in ("CITY", "ISLAND"):
        wesm.make_member(code)
    wesm.load_history((str(MAY.shift(-1)), 40_000, 3_000))


class World:
    def __init__(self, *, seed, months):
        self.seed, self.periods = seed, [MAY.shift(each) for each in range(months)]
        self.ends_at = at(self.periods[-1].shift(2).day(12))
        self.members = {each.code: each for each in Participant.objects.all()}
        self.clerk = User.objects.get(username="clerk")

    def plan(self, run):
        """Put everything that will happen on a run's schedule."""
        self.happen, self.dice = run.happen, Random(f"world {self.seed}")
        self._term_contract()
        self._pay(OPENED, "LIGHT", "IMEM", self.dice.randint(50_000, 200_000), purpose="security")
        for period in self.periods:
            self._day_ahead(period)
            self._imem(period)
            self._wesm(period)
            self._collect_and_pay_out(period)

    def _term_contract(self):
        """CEMENT pays no term bill, so its deposit does."""
        heading = "participant,from_period,to_period,monthly_kwh,php_per_kwh"
        rows = [("CEMENT", self.periods[-1], self.periods[-1], 20_000, "5.1275")]
        self.happen(OPENED, "contract", lambda now: market.load_rows("term-contracts", heading, rows, now=now))
        self._pay(OPENED, "CEMENT", "EODPS", 102_550, purpose="security")

    def _day_ahead(self, period):
        """Two bidders trade on two days running. One meter reports late, and a reading is corrected after its bill."""
        first = period.first_date + self.dice.randint(3, 20) * DAY
        days = (first, first + DAY)
        self._pay(at(first - 2 * DAY), "STEEL", "EODPS", self.dice.randint(60_000, 160_000))
        for day in days:
            self._offer(at(day - 3 * DAY, 9), day)
            for hour, code in enumerate(("STEEL", "CEMENT", "STEEL"), start=7):
                self._bid(at(day - DAY, hour), code, day)
        prices = [("ex_post", "LUZ", *slot, self.dice.randint(3000, 7000)) for slot in period.slots]
        self._send(at(days[1], 25), "prices", PRICES, [row for row in prices if row[2] in days])
        heading = "participant date hour kwh"
        for code, sent_at in (("STEEL", at(days[1], 25)), ("CEMENT", at(days[1], 60))):
            rows = [(code, day, hour, self._drawn(hour)) for day in days for hour in HOURS]
            self._send(sent_at, "readings", heading, rows)
        self._send(at(days[1], 90), "readings", heading, [("STEEL", first, 10, self.dice.randint(5000, 6000))])
        if period == self.periods[-1]:
            quiet = [("CEMENT", day, hour, 25) for day, hour in period.slots if day not in days]
            self._send(at(period.last_date, 25), "readings", heading, quiet)
            self._send(at(period.last_date, 25), "prices", PRICES, prices)

    def _offer(self, moment, day):
        capacity_kw = Decimal(self.dice.randint(6, 9) * 1000)
        hours = [OfferedHour(hour, capacity_kw, Decimal("3.80"), Decimal(5), Decimal(10)) for hour in TRADING_HOURS]
        draft = {"grid": self.members["STEEL"].grid, "delivery_date": day, "hours": hours, "by": self.clerk}
        saved = Bulletin.objects.filter(delivery_date=day)
        self.happen(moment, "draft", lambda now: save_draft(**draft, now=now))
        self.happen(moment, "bulletin", lambda now: submit(list(saved.all()), by=self.clerk, now=now))

    def _drawn(self, hour):
        return self.dice.randint(1500, 4200) if hour in TRADING_HOURS else 0

    def _bid(self, moment, code, day):
        terms = {"price": Decimal(self.dice.randint(440, 600)) / 100, "kw": self.dice.randint(8, 16) * 250}
        send = partial(market.bid, self.members[code], TRADING_HOURS, day=day, form_key=f"{moment:%F %H}", **terms)
        self.happen(moment, "bid", lambda now: send(now=now))

    def _imem(self, period):
        timetable, sent_at = Timetable(period), at(period.last_date, 31)
        heading = "participant date hour metered_mwh"
        rows = [
            (code, *slot, self._around(mwh))
            for code, mwh in (("HYDRO", 3), ("COOP", -2), ("LIGHT", -1))
            for slot in period.slots
        ]
        self._send(sent_at, "quantities", heading, rows)
        prices = [("imem_day_ahead", "MIN", *slot, self.dice.randint(800, 1200)) for slot in period.slots]
        self._send(sent_at, "prices", PRICES, prices)
        declared = [(*slot, "COOP", "HYDRO", "-0.5", "0.51") for slot in period.slots[:48]]
        content = write_csv((TITLE, "HYDRO"), [HEADINGS, *declared, ("EOF",)])
        declare = partial(submit_declaration, content=content, name="declared.csv", channel="email", by=None)
        self.happen(at(timetable.publication_date, 33), "declaration", lambda now: declare(now=now))
        corrected = [("COOP", period.first_date, 1, self._around(-9))]
        self._send(at(timetable.final_date, 57), "quantities", heading, corrected)

    def _wesm(self, period):
        heading = (
            "participant date hour metered_mwh contract_mwh ex_ante_php ex_post_php line_rental_php congestion_php"
        )
        rows = [
            (code, *slot, mwh, 0, mwh * price, 0, min(mwh, 0) * self.dice.randint(5, 25), 0)
            for slot in period.slots
            for price in [self.dice.randint(800, 1200)]
            for code, mwh in (("GAS", 3), ("CITY", -2), ("ISLAND", -1))
        ]
        self._send(at(period.last_date, 31), "trading", heading, rows)

    def _collect_and_pay_out(self, period):
        """LIGHT misses the first deadline and some later ones, and then pays with enough over for the interest."""
        timetable = Timetable(period)
        due_at = timetable.payment_due_at()
        for code, name in (("COOP", "IMEM"), ("CITY", "WESM"), ("ISLAND", "WESM")):
            self._pay(due_at - self.dice.randint(0, 2) * DAY, code, name)
        is_late = period == self.periods[0] or self.dice.random() < 0.3
        self._pay(due_at + is_late * self.dice.randint(1, 8) * DAY, "LIGHT", "IMEM", extra=is_late * 10_000)
        for moment in (timetable.payout_at(due_at), at(period.shift(2).day(11))):
            self.happen(moment, "transfer file", self._make_files)
            self.happen(moment, "transfers paid", self._confirm_transfers)

    def _make_files(self, now):
        due = Payout.objects.filter(state=Payout.State.APPROVED, due_at__lte=now)
        for payout in due.exclude(pk__in=Transfer.objects.values("share__payout")).order_by("due_at"):
            transfers.make_file(payout, by=self.clerk, now=now)

    def _confirm_transfers(self, now):
        sent = Transfer.objects.filter(state=Transfer.State.SENT)
        for payout in Payout.objects.filter(pk__in=sent.values("share__payout")).order_by("due_at"):
            own = sent.filter(share__payout=payout)
            transfers.confirm(payout, transfers=own, paid_at=now, bank_reference="BANK", by=self.clerk, now=now)

    def _around(self, mwh):
        return Decimal(mwh * self.dice.randint(950, 1050)) / 1000

    def _send(self, moment, table, heading, rows):
        """As from the import page: the file is queued, and a duty loads it."""
        file = {"table": TABLES[table], "name": f"{table}.csv", "content": write_csv(heading.split(), rows)}
        self.happen(moment, "file", lambda now: receive(**file, by=self.clerk, now=now))

    def _pay(self, moment, code, name, amount=None, *, purpose="account", extra=0):
        """Without an amount, pay what is owed just before that moment."""
        payer = self.members[code]

        def pay(now):
            due = amount or extra - balance(payer, market=name, at=now - market.SECOND)
            terms = {"market": name, "purpose": purpose, "reference": f"{code}-{purpose}-{moment:%F}"}
            take_payment(participant=payer, amount=Decimal(due), received_at=now, now=now, **terms)

        self.happen(moment, "payment", pay)
