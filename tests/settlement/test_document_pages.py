import io
from zipfile import ZipFile

import pytest
from django.template import RequestContext, Template
from django.urls import reverse

from accounts.models import Role
from core.hours import DAY, at
from tests.support import market
from tests.support.market import DELIVERY, moment

STATEMENT_DAY = moment("2026-06-26 12:00")


@pytest.fixture
def bill(bidder):
    return market.bill_a_day(bidder, kwh=3100)


@pytest.fixture
def statement(bill):
    market.run_duties(STATEMENT_DAY)
    return bill.participant.documents.get(kind="statement")


def addresses(document):
    files = [reverse("document_file", args=[document.token, each]) for each in ("pdf", "csv", "xlsx")]
    return [document.get_absolute_url(), *files]


def test_a_bill_explains_each_line_down_to_the_file_and_row(client, trader, bill):
    client.force_login(trader)
    page = client.get(bill.get_absolute_url()).text

    for expected in ("₱15,660.00", "due from you", "E-ODPS IRR 3e", "Above 101.5% of the award", "−363.00"):
        assert expected in page
    assert "readings.csv, row 11" in page
    assert "prices.csv, row 11" in page


def test_a_statement_and_its_bill_lead_to_each_other(client, trader, bill, statement):
    client.force_login(trader)

    assert statement.get_absolute_url() in client.get(bill.get_absolute_url()).text
    assert bill.get_absolute_url() in client.get(statement.get_absolute_url()).text
    opened = client.get(statement.get_absolute_url(), {"bill": bill.number}).text
    assert "E-ODPS IRR 3e" in opened
    assert "readings.csv, row 11" in opened
    listed = client.get(reverse("statements")).text
    assert all(address in listed for address in [*addresses(statement), bill.get_absolute_url()])


def test_nobody_else_reaches_a_document_or_its_files(client, rival, utility, bill, statement):
    bill.participant.host = utility
    bill.participant.save()
    outsiders = [
        market.make_user("rival", participant=rival),
        market.make_user("host", participant=utility),
        market.make_user("area", Role.AREA_OFFICE, grid=rival.grid),
    ]
    everything = addresses(bill) + addresses(statement)

    assert all(client.get(address).url.startswith(reverse("login")) for address in everything)
    for user in outsiders:
        client.force_login(user)
        assert {client.get(address).status_code for address in everything} == {404}
        assert client.get(reverse("admin:document", args=[bill.pk])).status_code == 302
        assert bill.number not in client.get(reverse("statements")).text
        assert bill.number not in client.get(reverse("account")).text


def test_a_utility_reads_its_customers_purchases_and_nothing_of_their_accounts(client, embedded, utility):
    market.bill_a_day(embedded, kwh=3100)
    market.run_duties(STATEMENT_DAY)
    summary = utility.documents.get(kind="embedded")
    client.force_login(market.make_user("host", participant=utility))

    page, pdf, table, book = (client.get(address) for address in addresses(summary))

    assert all(expected in page.text for expected in ("Example Paper", "3,100 kWh", "₱15,000.00"))
    assert not any(private in page.text for private in ("15,660.00", "84,340.00"))
    assert b"PAPER,2026-06-03,10,3000,5,3100" in table.getvalue()
    assert (pdf["Content-Type"], book.status_code) == ("application/pdf", 200)
    assert utility.notices.get(kind="embedded_summary").link == summary.get_absolute_url()


def test_ones_own_statement_does_not_open_anothers_bill(client, rival, bill):
    market.run_duties(STATEMENT_DAY)
    client.force_login(market.make_user("rival", participant=rival))

    assert client.get(rival.documents.get().get_absolute_url(), {"bill": bill.number}).status_code == 404


def test_a_mistyped_address_is_not_found(client, trader, bill):
    client.force_login(trader)

    assert client.get(reverse("document_file", args=[bill.token, "docx"])).status_code == 404
    assert client.get(reverse("account"), {"period": "2026-13"}).status_code == 404
    assert client.get(reverse("statements"), {"period": "June"}).status_code == 404


def test_the_account_says_what_to_pay_to_fund_the_next_award(client, set_clock, trader, bidder, bulletin):
    market.pay(bidder, 4000)
    market.bid(bidder)
    market.run_duties(at(DELIVERY - DAY, 12))
    set_clock(at(DELIVERY - DAY, 12))
    client.force_login(trader)

    assert "Pay ₱11,000.00 before 00:00 on 3 Jun 2026" in client.get(reverse("account")).text

    set_clock(at(DELIVERY, 1))
    market.pay(bidder, 11_000, now=at(DELIVERY, 1))
    page = client.get(reverse("account")).text
    assert "Unfunded at 00:00" in page
    assert "every bill and award is covered" in page


def test_the_account_runs_on_from_one_period_to_the_next(client, trader, bidder, bill):
    market.pay(bidder, 1000, now=moment("2026-07-01 09:00"))
    market.pay(bidder, 500, now=moment("2026-07-01 09:00"), purpose="security")
    client.force_login(trader)
    june, july = (client.get(reverse("account"), query) for query in ({"period": "2026-06"}, {}))

    assert [each.balance for each in june.context["account_book"].movements] == [100_000, 84_340]
    assert bill.get_absolute_url() in june.text
    assert (july.context["account_book"].opening, july.context["account_book"].closing) == (84_340, 85_340)
    assert july.context["security_book"].closing == 500


def test_staff_find_a_document_and_read_the_same_page(client, rival, bill, statement):
    client.force_login(market.make_user("auditor", Role.AUDITOR))
    listing = reverse("admin:settlement_document_changelist")

    assert bill.number in client.get(listing, {"q": "steel"}).text
    assert bill.number not in client.get(listing, {"participant__id__exact": rival.pk}, follow=True).text
    assert "readings.csv, row 11" in client.get(bill.get_absolute_url(), follow=True).text
    assert statement.number in client.get(reverse("admin:participant_account", args=[bill.participant_id])).text


def test_the_home_card_has_the_balance_and_the_latest_statement(rf, trader, bidder, statement):
    request = rf.get("/")
    request.user = trader
    context = RequestContext(request, {"company": bidder})

    card = Template('{% slot "home" company %}').render(context)

    assert "₱84,340.00</strong> payable to you" in card
    assert statement.get_absolute_url() in card


def test_the_zip_holds_each_file_of_its_own_statements_and_no_others(client, trader, rival, statement):
    assert rival.documents.filter(kind="statement").exists()
    client.force_login(trader)
    address = reverse("statements_zip")

    archive = ZipFile(io.BytesIO(b"".join(client.get(address).streaming_content)))

    assert {name: archive.read(name) for name in archive.namelist()} == {
        f"E-ODPS/2026-06/{statement.number}.{kind}": b"".join(client.get(single).streaming_content)
        for kind, single in zip(("pdf", "csv", "xlsx"), addresses(statement)[1:], strict=True)
    }
    assert "no statement to download" in client.get(address, {"market": "IMEM"}, follow=True).text
    assert client.get(address, {"market": "x"}).status_code == 404
