"""What the year holds. Half of its companies are copies of a demo bidder, and half of a demo IMEM utility."""

from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Max, Min

from accounts.models import Agreement, Notice, Participant, User
from benchmarks.year.copying import copies, execute, indexed_after, plan
from bidding.models import Auction, Bid, Bulletin, BulletinHour, Chain, Clearing, Outcome
from bidding.selectors.awards import awards
from core.hours import DAY, Period, local_date
from core.models import Approval, DutyRecord, HistoryItem, Mail, TrailEntry, Upload
from ledger.models import Entry, Posting
from metering.models import Baseline, Quantity, Reading, Revision
from operations.demo.cast import VISITOR
from settlement.delivery.sealing import seal_id
from settlement.models import Document, Line
from settlement.payments.models import Payment
from settlement.runs.models import MarketPeriod, Run

DAYS = 365
MONTHS = 12
MEMBER = "LIGHT"
FIRST_ID = 1_000_000
PERIOD_OF_DAY = "to_char(day - 25 + interval '1 month', 'YYYY-MM')"
DAILY_DUTIES = ("auction", "eodps_funding_warning", "eodps_funding", "eodps_daily_bills")


def add_year(participants: int, *, now: datetime) -> None:
    year = _Year(participants, now)
    # The log of writes would be as large as these tables, and reading them is the same without it.
    unlogged = [f"ALTER TABLE {each._meta.db_table} SET UNLOGGED" for each in (Reading, Quantity, Outcome)]
    execute(["CREATE SCHEMA year", f"CREATE SEQUENCE year.n START {FIRST_ID}", *unlogged, *year.plans(), *year.cast()])
    execute([*year.hours(), *year.past_days()], [*year.bills(), *year.months(), *year.payments(), *year.messages()])


class _Year:
    """It ends with the demo's last auction. Each day is a copy of the last for which the demo's bidder has a bill."""

    def __init__(self, participants: int, now: datetime) -> None:
        self.each = (participants - Participant.objects.count()) // 2
        self.now = now
        self.bidder, self.member = (Participant.objects.get(code=code) for code in (VISITOR, MEMBER))
        self.bill = self.bidder.documents.filter(kind=Document.Kind.DAILY).latest("first_date")
        self.day = self.bill.first_date
        self.statement = self.bidder.documents.filter(kind=Document.Kind.STATEMENT).latest("period")
        self.first_date, self.last_date = Auction.objects.aggregate(Min("delivery_date"), Max("delivery_date")).values()
        billed = DutyRecord.objects.filter(duty="eodps_daily_bills")
        self.last_billed_date = date.fromisoformat(billed.latest("subject").subject)
        self.settled = list(self.member.documents.order_by("id"))

    def plans(self) -> Iterator[str]:
        companies = f"SELECT k, 0 AS shift, '' AS period FROM generate_series(1, {self.each}) AS k"
        for name in ("bidder", "member"):
            yield plan(name, companies)
            yield f"ALTER TABLE year.{name} ADD participant_id bigint GENERATED ALWAYS AS (n) STORED"
        days = f"SELECT date '{self.last_date}' - k AS day FROM generate_series({DAYS - 1}, 0, -1) AS k"
        yield plan("day", f"SELECT day, day - '{self.day}' AS shift, {PERIOD_OF_DAY} AS period FROM ({days}) AS days")
        yield plan("past_day", f"SELECT day, shift, period FROM year.day WHERE day < '{self.first_date}'")
        each_day = "SELECT participant_id, day, d.shift, d.period FROM year.day AS d, year.{} WHERE {} ORDER BY 2, 1"
        ended = f"day < '{local_date(self.now)}'"
        yield plan("bid_day", each_day.format("bidder", "true"))
        yield plan("member_day", each_day.format("member", ended))
        yield plan("read_day", each_day.format("bidder", ended))
        yield plan("bill_day", each_day.format("bidder", f"day <= '{self.last_billed_date}'"))

    def cast(self) -> Iterator[str]:
        for name, original in (("bidder", self.bidder), ("member", self.member)):
            named = {"code": "t.code || x.k", "name": "t.name || ' ' || x.k"}
            yield copies(Participant, name, f"id = {original.pk}", id="x.n", **named)
            user = User.objects.filter(participant=self.bidder).earliest("id")
            yield copies(User, name, f"id = {user.pk}", id="x.n", email="x.n || '@example.test'")
        own, start = f"participant_id = {self.bidder.pk}", self.last_date - DAYS * DAY
        # Agreements of two years, whose anniversaries fall all through the year.
        first = f"date '{start}' - x.k % {DAYS - 7}"
        yield copies(Agreement, "bidder", own, id="x.n", from_date=first, to_date=f"{first} + {2 * DAYS}")
        yield (
            "INSERT INTO disputes_meeting (agreement_id, held_date, attendees, minutes, recorded_by_id, recorded_at) "
            f"SELECT id, from_date + {DAYS - 1}, '', '', id, now() FROM accounts_agreement WHERE id >= {FIRST_ID}"
        )
        yield copies(Baseline, "bidder", own)
        yield (
            "INSERT INTO delivery_passphrase (participant_id, sealed, seal_id, set_by_id, set_at) "
            f"SELECT n, '', '{seal_id()}', n, now() FROM year.member"
        )

    def hours(self) -> Iterator[str]:
        own = f"participant_id = {self.bidder.pk}"
        bid_id = awards().filter(participant=self.bidder, delivery_date=self.day).earliest("hour").bid_id
        yield copies(Bid, "bid_day", f"id = {bid_id}", id="x.n")
        yield copies(Outcome, "bid_day", f"{own} AND delivery_date = '{self.day}'", bid_id="x.n")
        readings = copies(Reading, "read_day", f"{own} AND date = '{self.day}' AND meter = 'official'")
        yield from indexed_after(Reading, readings)
        first = Quantity.objects.filter(participant=self.member).earliest("date").date
        that_day = f"participant_id = {self.member.pk} AND date = '{first}'"
        yield from indexed_after(Quantity, copies(Quantity, "member_day", that_day, date="x.day"))

    def past_days(self) -> Iterator[str]:
        """What the market as a whole did on each day before the demo began."""
        that_day = f"delivery_date = '{self.day}'"
        for model in (Auction, Clearing, Chain):
            yield copies(model, "past_day", that_day)
        bulletin = Bulletin.objects.get(delivery_date=self.day, grid=self.bidder.grid, state=Bulletin.State.PUBLISHED)
        yield copies(Approval, "past_day", f"id = {bulletin.approval_id}", id="-x.n")
        yield copies(Bulletin, "past_day", f"id = {bulletin.pk}", id="x.n", approval_id="-x.n")
        yield copies(BulletinHour, "past_day", f"bulletin_id = {bulletin.pk}", bulletin_id="x.n")
        yield copies(Upload, "past_day", f"id = {Upload.objects.filter(table='readings').latest('id').pk}")
        yield copies(Revision, "past_day", f"id = {Revision.objects.latest('id').pk}", id="x.n", participant_id="NULL")
        yield _done("eodps_recheck", "past_day", "x.n")
        for duty in DAILY_DUTIES:
            yield _done(duty, "past_day", "x.day")

    def bills(self) -> Iterator[str]:
        yield from _documents(self.bill, "bill_day")
        last = Period.parse(self.statement.period)
        months = ", ".join(_month(last.shift(-back), last) for back in reversed(range(MONTHS)))
        yield plan("month", f"SELECT * FROM (VALUES {months}) AS months (period, shift, first_date, last_date)")
        columns = "participant_id, m.period, m.shift, first_date, last_date"
        yield plan("bidder_month", f"SELECT {columns} FROM year.month AS m, year.bidder ORDER BY 2, 1")
        dates = {"first_date": "x.first_date", "last_date": "x.last_date"}
        yield copies(Document, "bidder_month", f"id = {self.statement.pk}", id="x.n", **dates)
        yield (
            "CREATE VIEW year.carried AS SELECT bill_day.*, bidder_month.n AS statement_id "
            "FROM year.bill_day JOIN year.bidder_month USING (participant_id, period)"
        )
        line = self.statement.lines.filter(entry__kind=Document.Kind.DAILY).earliest("id")
        yield copies(Line, "carried", f"id = {line.pk}", document_id="x.statement_id", entry_id="x.n", date="x.day")
        yield (
            "CREATE VIEW year.past_month AS SELECT * FROM (SELECT DISTINCT period FROM year.day) AS months, "
            f"LATERAL (SELECT 1 AS n, 0 AS shift) AS copy WHERE period < '{Period.of(self.first_date)}'"
        )
        yield _done("eodps_statements", "past_month", "x.period")

    def months(self) -> Iterator[str]:
        """Each statement that the demo's member has and, before its first period, those of that period again."""
        first = Period.parse(self.settled[0].period)
        earlier = ", ".join(_month(first.shift(-back), first) for back in range(MONTHS - 1, 0, -1))
        yield plan("run_month", f"SELECT * FROM (VALUES {earlier}) AS months (period, shift, first_date, last_date)")
        original = MarketPeriod.objects.get(market="IMEM", name=first)
        yield copies(MarketPeriod, "run_month", f"id = {original.pk}", id="x.n", name="x.period")
        for place, document in enumerate(self.settled):
            run_id = document.basis["run"]
            months = f"SELECT {run_id} AS run_id, '{document.period}' AS period, 0 AS shift"
            if document.period == str(first):
                yield plan(f"run{place}", "SELECT n AS period_id, period, shift FROM year.run_month")
                yield copies(Run, f"run{place}", f"id = {run_id}", id="x.n", market_period_id="x.period_id")
                yield _done("collection", f"run{place}", "x.n")
                months += f" UNION ALL SELECT n, period, shift FROM year.run{place}"
            name = f"{document.kind}{place}"
            yield plan(name, f"SELECT participant_id, m.* FROM ({months}) AS m, year.member ORDER BY m.period, 1")
            yield from _documents(document, name, basis="jsonb_set(t.basis, '{run}', to_jsonb(x.run_id))")
        monthly = f"FROM settlement_document WHERE id >= {FIRST_ID} AND kind <> 'daily'"
        yield f"CREATE VIEW year.monthly AS SELECT id AS n, number, (first_date - '{self.day}') AS shift {monthly}"
        for subject in ("x.number", "'pdf:' || x.number"):
            yield _done("print_statement", "monthly", subject)
        yield (
            "INSERT INTO delivery_activity (participant_id, kind, name, detail, document_id, at) "
            f"SELECT participant_id, 'placed', number, '', id, issued_at {monthly} AND market = 'IMEM'"
        )

    def payments(self) -> Iterator[str]:
        """A bidder pays each week for the week's bills, and a member pays each final statement that has fallen due."""
        original = Payment.objects.filter(participant=self.bidder, purpose="account").earliest("id")
        paid_date = local_date(original.received_at)
        weekly = (
            f"SELECT participant_id, day, period, 'EODPS' AS market, {-8 * self.bill.total} AS amount "
            "FROM year.bill_day WHERE extract(dow FROM day) = participant_id % 7"
        )
        due = (
            "SELECT participant_id, due_at::date - 1, period, market, -total FROM settlement_document "
            f"WHERE id >= {FIRST_ID} AND kind = 'final' AND due_at < '{self.now}'"
        )
        yield plan("paid", f"SELECT *, day - '{paid_date}' AS shift FROM ({weekly} UNION ALL {due}) AS p ORDER BY day")
        yield copies(Entry, "paid", f"id = {original.entry_id}", id="x.n", market="x.market")
        amount = "sign(t.amount) * x.amount"
        yield copies(Posting, "paid", f"entry_id = {original.entry_id}", entry_id="x.n", amount=amount)
        paid = {"entry_id": "x.n", "market": "x.market", "amount": "x.amount", "reference": "'BANK-' || x.n"}
        yield copies(Payment, "paid", f"id = {original.pk}", **paid)

    def messages(self) -> Iterator[str]:
        """For each bid a notice, an email and an entry in the trail, and for each payment a line of history."""
        moment = "least(x.day - 1, current_date - 1)::timestamptz"
        notice = Notice.objects.filter(participant=self.bidder).earliest("id")
        yield copies(Notice, "bid_day", f"id = {notice.pk}", issued_at=moment)
        yield copies(Mail, "bid_day", f"id = {Mail.objects.earliest('id').pk}", queued_at=moment, sent_at=moment)
        yield _done("send_mail", "bid_day", "x.n")
        entry = TrailEntry.objects.exclude(participant=None).earliest("id")
        yield copies(TrailEntry, "bid_day", f"id = {entry.pk}", at=moment, sealed_until="NULL")
        yield copies(HistoryItem, "paid", f"id = {HistoryItem.objects.earliest('id').pk}", subject="'paid:' || x.n")


def _month(period: Period, original: Period) -> str:
    shift = (period.first_date - original.first_date).days
    return f"('{period}', {shift}, date '{period.first_date}', date '{period.last_date}')"


def _documents(original: Document, over: str, **columns: str) -> Iterator[str]:
    """A document with its lines and its entry in the ledger."""
    if original.entry_id:
        yield copies(Entry, over, f"id = {original.entry_id}", id="x.n")
        yield copies(Posting, over, f"entry_id = {original.entry_id}", entry_id="x.n")
        columns["entry_id"] = "x.n"
    yield copies(Document, over, f"id = {original.pk}", id="x.n", **columns)
    yield copies(Line, over, f"document_id = {original.pk}", document_id="x.n")


def _done(duty: str, over: str, subject: str) -> str:
    original = DutyRecord.objects.filter(duty="auction").earliest("id")
    moments = dict.fromkeys(
        ("due_at", "tried_at"), "now() - interval '2 days' + make_interval(days => least(x.shift, 0))"
    )
    return copies(DutyRecord, over, f"id = {original.pk}", duty=f"'{duty}'", subject=f"({subject})::text", **moments)
