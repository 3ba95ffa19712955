from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from core.errors import RefusedError
from core.sheets import BadFile
from operations.replay.outputs import holds
from settlement.hourly import hours_of
from settlement.runs.calculators import CALCULATORS
from settlement.runs.models import MarketPeriod, Run
from settlement.wesm.models import Trading
from tests.support.market import approve_all, load_rows, make_participant, make_user, moment
from tests.support.wesm import JUNE, MAY, amounts, hour, indirect_market, load_period, make_member, play, small_market

pytestmark = pytest.mark.django_db

HEADING = "participant,date,hour,metered_mwh,contract_mwh,ex_ante_php,ex_post_php,line_rental_php,congestion_php"
DAY = date(2026, 5, 1)


def test_a_missing_hour_holds_the_run_until_it_is_imported():
    small_market()
    late = make_member("DUC")
    load_period(MAY, {late: hour(0, 0)}, slots=[slot for slot in MAY.slots if slot != (DAY, 7)])

    play("2026-06-08")
    assert not Run.objects.exists()
    assert "Example Duc (DUC): no trading row for hour 7 of 1 May 2026." in [reason for _, reason in holds()]

    load_rows("trading", HEADING, [("duc", DAY, 7, -1, 0, "-10.002", "-0.003", 0, 0)], now=moment("2026-06-08"))
    play("2026-06-09", since=moment("2026-06-08"))
    assert amounts(late, kind="preliminary") == {"energy": "-10.01"}
    assert "trading.csv, row 2" in [row["source"] for row in hours_of(late.documents.get()).records()]


def test_a_file_with_an_outsider_is_refused_whole():
    make_member("DUA")
    make_participant("STEEL")

    with pytest.raises(BadFile, match="STEEL is not a WESM member"):
        load_rows("trading", HEADING, [(code, DAY, 1, -1, 0, -1, 0, 0, 0) for code in ("DUA", "STEEL")])

    assert not Trading.objects.exists()
    assert not MarketPeriod.objects.exists()


def test_a_suppliers_lines_are_rounded_once_and_its_hours_add_up_to_them():
    _, _, supplier, first, second = indirect_market()
    load_period(MAY, dict.fromkeys((first, second), hour(-1, "-1000.004")), slots=[(DAY, 1)])

    play("2026-06-08")

    hours = hours_of(supplier.documents.get()).records()
    assert amounts(supplier, kind="preliminary")["energy"] == "-2160000.01"
    assert sum(row["energy"] for row in hours) == Decimal("-2160000.008")
    assert {row["metered_mwh"] for row in hours} == {-3}


def test_only_a_member_with_a_meter_or_earlier_rows_must_have_every_hour():
    small_market()
    make_member("IDLE", "network_provider")
    load_period(MAY.shift(-1), {make_member("NSP", "network_provider"): hour(0, 0, 1)}, slots=[(date(2026, 4, 1), 1)])
    make_member("IND", supplier=make_participant("OUTSIDER"))

    gaps = CALCULATORS["WESM"].gaps(MarketPeriod.objects.get(name="2026-05"), now=moment("2026-06-01"))

    assert [gap[:36] for gap in gaps] == [
        "Example Ind (IND): no trading row fo",
        "Example Nsp (NSP): no trading row fo",
        "Example Ind (IND): its default suppl",
    ]


def test_an_approved_estimate_fills_a_gap_and_an_adjustment_corrects_it(client, officer, second_officer, set_clock):
    small_market(periods=(MAY, JUNE))
    late, now = make_member("DUC"), moment("2026-06-01")
    load_period(MAY, {late: hour(-1, -100)}, slots=[slot for slot in MAY.slots if slot != (DAY, 7)])
    load_period(JUNE, {late: hour(0, 0)})
    # DAY is a Friday: the Thursday before is a like day, and the Saturday after is not.
    load_period(MAY, {late: hour(-1, -400)}, slots=[(date(2026, 4, 30), 7), (date(2026, 5, 2), 7)])
    period_page = reverse("admin:market_period", args=[MarketPeriod.objects.get(name="2026-05").pk])
    estimate_page = f"{period_page}trading/{late.pk}/estimate/"
    set_clock(now)
    client.force_login(officer)

    assert estimate_page in client.get(period_page).text
    assert "−₱200.00" in client.get(estimate_page).text
    assert "An estimate waits for approval" in client.post(estimate_page, {"reason": "Link down"}, follow=True).text
    assert "already waits" in client.post(estimate_page, {"reason": "Again"}).text
    with pytest.raises(RefusedError, match="another officer"):
        approve_all(by=officer, now=now)
    approve_all(by=second_officer, now=now)
    assert "No hour is missing" in client.get(period_page).text
    assert "−₱72,700.00" in client.get(f"{period_page}trading/{late.pk}/").text

    load_period(MAY, {late: hour(-1, -250)}, slots=[(DAY, 7)], received_at=moment("2026-06-20"))
    play("2026-07-08", since=now)
    assert late.documents.get(kind="final").is_interim
    assert amounts(late) == {"energy": "-72700.00"}
    assert amounts(late, JUNE, "preliminary") == {"adjustment": "-50.00"}


def test_a_member_reads_only_its_own_hours_and_only_once_they_are_published(client, set_clock):
    *_, member, _ = indirect_market()
    set_clock(moment("2026-06-01"))
    client.force_login(make_user("member", participant=member))
    assert "No trading data" in client.get("/trading/?period=2026-05&download").text

    play("2026-06-01")

    assert "−₱1,440.00" in client.get(member.notices.get(kind="quantities_published").link).text
    rows = client.get("/trading/?period=2026-05&download").getvalue().decode().splitlines()[1:]
    assert [Decimal(row.split(",")[6]) for row in rows] == [-2] * 720
    assert client.get("/trading/?period=2026-06").status_code == 404
