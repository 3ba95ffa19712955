import csv
import io
from datetime import date

import pytest
from django.db import transaction
from django.urls import reverse
from openpyxl import load_workbook

from core.hours import DAY, at, end_of_day
from ledger.books import journal, trial_balance
from settlement.debts.ageing import ageing
from tests.support import terms
from tests.support.market import START, pay
from tests.support.terms import charge

DAY_ONE = START.date()


def test_the_trial_balance_keeps_debtors_and_creditors_apart_and_stops_at_the_end_of_its_day(bidder, rival):
    charge(bidder, 700)
    pay(rival, 300, now=end_of_day(DAY_ONE))
    pay(bidder, 50, now=at(DAY_ONE + DAY))
    pay(bidder, 9, market="IMEM")

    assert trial_balance(market="EODPS", as_of_date=DAY_ONE) == [
        ("cash", 300, 0),
        ("participant", 700, 300),
        ("sales", 0, 700),
    ]


@pytest.mark.parametrize(("days_later", "band"), [(0, 0), (1, 1), (30, 1), (31, 2), (60, 2), (61, 3), (90, 3), (91, 4)])
def test_a_debt_ages_through_the_bands(bidder, days_later, band):
    charge(bidder, 100)

    (debtor,) = ageing(market="EODPS", as_of_date=DAY_ONE + days_later * DAY)

    assert debtor.bands.index(100) == band


def test_a_bill_ages_from_its_due_date_and_a_payment_clears_the_oldest_debt(bidder, rival):
    charge(bidder, 100)
    terms.billed_contract(bidder, deposit=7)
    pay(bidder, 60, now=at(date(2026, 6, 28)))
    pay(rival, 5)

    (debtor,) = ageing(market="EODPS", as_of_date=date(2026, 6, 30))

    assert (debtor.bands, debtor.security) == ([500_000, 0, 40, 0, 0], 7)


def test_entry_numbers_have_no_gap_after_a_rollback(bidder):
    charge(bidder, 1)
    with transaction.atomic():
        charge(bidder, 2)
        transaction.set_rollback(True)

    assert charge(bidder, 3).number == "EODPS-JE-2026-000002"


def test_a_backdated_entry_changes_a_past_value_date_but_no_past_posting_date(bidder):
    pay(bidder, 10, received_at=START, now=START + 5 * DAY)
    day = {"market": "EODPS", "first_date": DAY_ONE, "last_date": DAY_ONE}

    assert (journal(**day).count(), journal(**day, by_posting_date=True).count()) == (1, 0)


def test_the_journal_exports_debits_and_credits_and_keeps_text_as_text(client, set_clock, officer, bidder):
    charge(bidder, 1234, description="=1+1")
    charge(bidder, 5, now=START + DAY)
    client.force_login(officer)
    asked = {"first_date": DAY_ONE, "last_date": DAY_ONE}

    as_csv = client.get(reverse("admin:journal"), asked | {"format": "csv"}).getvalue()
    as_xlsx = client.get(reverse("admin:journal"), asked | {"format": "xlsx"}).getvalue()

    rows = list(csv.DictReader(io.StringIO(as_csv.decode("utf-8-sig"))))
    assert [[row[name] for name in ("entry", "line", "account", "participant", "debit", "credit")] for row in rows] == [
        ["EODPS-JE-2026-000001", "1", "participant", "STEEL", "1234.00", "0.00"],
        ["EODPS-JE-2026-000001", "2", "sales", "", "0.00", "1234.00"],
    ]
    assert rows[0]["description"] == "'=1+1"
    sheet = load_workbook(io.BytesIO(as_xlsx)).active
    assert (sheet.max_row, sheet["O2"].value, sheet["J2"].data_type) == (3, 1234, "s")


@pytest.mark.parametrize("name", ["trial_balance", "ageing_of_receivables", "journal"])
def test_each_page_of_the_books_is_for_staff_and_explains_a_bad_date(client, set_clock, officer, trader, name):
    charge(trader.participant, 1234)
    url = reverse(f"admin:{name}")
    client.force_login(trader)
    assert client.get(url, follow=True).status_code == 403

    client.force_login(officer)

    assert "₱1,234.00" in client.get(url).text
    assert "₱1,234.00" not in client.get(url, {"market": "IMEM"}).text
    assert b"1234.00" in client.get(url, {"format": "csv"}).getvalue()
    assert "Enter a valid date" in client.get(url, {"as_of_date": "soon", "last_date": "soon", "format": "csv"}).text


def test_the_journal_is_searched_by_participant(client, set_clock, officer, bidder, rival):
    charge(bidder, 111)
    charge(rival, 222)
    client.force_login(officer)

    page = client.get(reverse("admin:journal"), {"search": "cement", "account": "sales"}).text

    assert ("₱111.00" in page, "₱222.00" in page) == (False, True)
