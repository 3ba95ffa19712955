"""Pages ask as many questions of a large market as of a small one, and none reads a big table whole."""

import re

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accounts.models import Participant
from accounts.notices import notify
from core import agenda, paging
from core.distinct import distinct_values
from core.hours import DAY, Period
from core.staff import StaffAdmin
from settlement.eodps.services.statements import issue_statements
from settlement.models import Document, Line
from tests.support import market
from tests.support.everything import EARLIER, NOW, OPEN_DATE, everything
from tests.support.market import DELIVERY
from tests.support.twins import add_twins

OTHER_LISTS = """trail notice_list journal memo_list baselines statement_delivery yearly_meetings bills_to_reconcile
    ageing_of_receivables collection calls_and_suspensions""".split()  # noqa: SIM905
BIG_TABLES = """accounts_notice bidding_bid bidding_outcome core_dutyrecord core_mail core_trailentry delivery_activity
    ledger_entry ledger_posting metering_quantity metering_reading payments_credit payments_payment settlement_document
    settlement_line""".split()  # noqa: SIM905


@pytest.fixture
def m(db, set_clock):
    rows = everything()
    set_clock(EARLIER)
    return rows


def lists():
    return [reverse(f"admin:{name}") for name in OTHER_LISTS] + [
        reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        for model, model_admin in admin.site._registry.items()
        if isinstance(model_admin, StaffAdmin)
    ]


def queries_of(client, user, urls):
    client.force_login(user)
    client.get(urls[0])
    found = {}
    for url in urls:
        with CaptureQueriesContext(connection) as captured:
            assert client.get(url).status_code == 200, url
        found[url] = [query["sql"] for query in captured]
    return found


def all_queries(client, m, documents):
    own = [f"{reverse('bid')}?date={OPEN_DATE}", *(each.get_absolute_url() for each in documents)]
    found = queries_of(client, m.officer, [*lists(), reverse("admin:index")]) | queries_of(client, m.trader, own)
    with CaptureQueriesContext(connection) as searches:
        agenda.pending(NOW)
    return found | {"the scheduler": [query["sql"] for query in searches]}


def test_query_counts_stay_the_same_as_the_market_grows_and_no_list_counts_a_big_table(client, m, monkeypatch):
    monkeypatch.setattr(paging, "COUNTED_AHEAD", 200)
    issue_statements(Period.of(DELIVERY), now=EARLIER)
    statement = m.owner.documents.get(kind="statement")
    market.bid(m.owner, day=OPEN_DATE, now=EARLIER)
    before = all_queries(client, m, (statement, m.bill, m.statement))
    participants, documents = Participant.objects.count(), Document.objects.count()

    add_twins()
    for line in Line.objects.filter(document__in=(statement, m.bill)):
        line.pk = None
        line.save()
    for days in range(3):
        market.bid(m.owner, day=OPEN_DATE + days * DAY, now=EARLIER)
        notify(m.owner, kind="example", subject="One more", body="To read", now=EARLIER)
    after = all_queries(client, m, (statement, m.bill, m.statement))

    assert (Participant.objects.count(), Document.objects.count()) == (2 * participants, 2 * documents)
    assert {url: len(sql) for url, sql in after.items()} == {url: len(sql) for url, sql in before.items()}
    whole = re.compile(rf'SELECT (COUNT\(|DISTINCT ).* FROM "({"|".join(BIG_TABLES)})"')
    counting = [(url, sql) for url in lists() for sql in after[url] if whole.match(sql)]
    assert len(counting) > 5
    assert [(url, sql) for url, sql in counting if not sql.endswith("LIMIT 201) subquery")] == []


def test_hopping_through_an_index_finds_the_distinct_values(m):
    for rows in (Document.objects.all(), Document.objects.filter(market="EODPS"), Document.objects.filter(market="")):
        assert distinct_values(rows, "kind") == sorted({each.kind for each in rows})
