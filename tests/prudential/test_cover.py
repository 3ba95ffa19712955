"""The projection, the what-if and the Prudential pages."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accounts.models import Role
from core.models import Approval, DutyRecord
from prudential.models.security import Projection
from prudential.selectors.cover import cover_of, covers
from prudential.selectors.published_rates import published_rates
from prudential.selectors.what_if import what_if_unpaid
from tests.support.imem import MAY, load_period, make_member, play, set_rate, small_market
from tests.support.market import load_rows, make_participant, make_user, moment, run_duties
from tests.support.security import deposit, load_first_day

pytestmark = pytest.mark.django_db


def warned(member):
    return list(member.notices.filter(kind="exposure_warning").values_list("amount", flat=True))


def test_a_member_is_warned_once_a_period_from_80_per_cent_of_its_security():
    at_80, below, exempt = make_member("DUA"), make_member("DUB"), make_member("DUC", exempt=True)
    set_rate("imem_fee_php_per_mwh", 10)
    # 1 MWh x 1,010 x 744 hours = 751,440.00, which is 80% of 939,300.00.
    deposit(at_80, "939300.00", "2026-05-01")
    deposit(below, "939300.01", "2026-05-01")

    load_first_day({at_80: -1, below: -1, exempt: -1}, "2026-05-27 08:00")
    assert [warned(each) for each in (at_80, below, exempt)] == [[751_440], [], []]

    load_first_day({at_80: -3, below: -3, exempt: -3}, "2026-05-28 08:00", day="2026-05-27")
    assert [warned(each) for each in (at_80, below, exempt)] == [[751_440], [1_502_880], []]


def test_the_projection_takes_off_allocations_and_credit_and_waits_for_a_price():
    gen, member = make_member("GEN", "generator"), make_member("DUA")
    set_rate("imem_fee_php_per_mwh", 0)
    allocation = ("GEN", "DUA", "2026-05-26", "2026-06-25", 2, "-1.5")
    load_rows(
        "allocations", "generator,customer,from,to,generator_mw,customer_mw", [allocation], now=moment("2026-05-01")
    )
    deposit(member, 44_000, "2026-05-01", purpose="account")

    load_first_day({gen: 2, member: -2}, "2026-05-27 08:00", php_per_mwh=None)
    assert "No IMEM day-ahead price" in DutyRecord.objects.get(duty="projection").reasons[0]
    set_rate("prudential_price_php_per_mwh", 2000)
    run_duties(moment("2026-05-27 09:00"))

    assert cover_of(member, now=moment("2026-05-27 09:00")).projected == 744_000 - 44_000


def test_the_projection_follows_an_allocation_from_day_to_day_until_it_ends():
    gen, member = make_member("GEN", "generator"), make_member("DUA")
    set_rate("imem_fee_php_per_mwh", 0)
    allocation = ("GEN", "DUA", "2026-05-01", "2026-05-27", 1, -1)
    load_rows(
        "allocations", "generator,customer,from,to,generator_mw,customer_mw", [allocation], now=moment("2026-05-01")
    )

    for day in (27, 28):
        load_first_day({gen: 3, member: -3}, f"2026-05-{day + 1} 08:00", day=f"2026-05-{day}")

    projection = member.projections.get()
    assert (projection.hours_loaded, projection.amount_so_far) == (48, -24 * (2 + 3) * 1000)


def test_a_replay_projects_nothing(settings):
    settings.THROWAWAY = True
    set_rate("imem_fee_php_per_mwh", 10)

    load_first_day({make_member("DUA"): -1}, "2026-05-27 08:00")

    assert not Projection.objects.exists()


def test_what_if_draws_the_security_pays_the_fees_and_shares_the_rest():
    big, small, dua = make_member("GENA", "generator"), make_member("GENB", "generator"), make_member("DUA")
    set_rate("imem_fee_php_per_mwh", 10)
    load_period(MAY, {big: 2, small: 1, dua: -3})
    assert what_if_unpaid(dua, now=moment("2026-05-01")) is None
    play("2026-06-08")

    nothing = what_if_unpaid(dua, now=moment("2026-06-08"))
    assert (nothing.in_default, nothing.fees_lost) == (2_181_600, 43_200)

    deposit(dua, 300_000, "2026-06-08 09:00")
    deposit(dua, "43200.01", "2026-06-08 09:00", purpose="account")
    play("2026-06-16", since=moment("2026-06-08 09:00"))
    for now in ("2026-06-09", "2026-06-16"):
        case = what_if_unpaid(dua, now=moment(now))
        assert (case.drawn, case.fees_lost) == (300_000, 0)
        assert {loss.creditor: loss.lost for loss in case.losses} == {big: Decimal("1225599.99"), small: 612_800}
        assert sum(loss.lost for loss in case.losses) == case.in_default
    assert what_if_unpaid(big, now=moment("2026-06-16")).in_default == 0


def test_a_rate_is_missing_stale_or_current():
    set_rate("tbill_91_pct", "5.1", since="2026-05-01")

    def statuses(day):
        return [rate.status[0] for rate in published_rates(moment(day).date())][:2]

    assert [statuses("2026-06-05"), statuses("2026-06-06")] == [["Missing", "Current"], ["Missing", "Stale"]]


def test_the_pages_show_each_member_its_own_cover_and_rank_them_for_staff(client, set_clock, officer):
    gen, dua, dub = small_market()
    deposit(dua, 1_000_000, "2026-05-01")
    deposit(dub, 800_000, "2026-05-01")
    play("2026-06-08")
    set_clock(moment("2026-06-08 09:00"))

    client.force_login(make_user("dua", participant=dua))
    page = client.get(reverse("prudential")).text
    assert all(text in page for text in ("−₱454,400.00", "As of 8 Jun 2026, 09:00", "data-countdown", "<svg"))
    assert "₱727,200.00" not in page
    assert "−₱454,400.00" in client.get(reverse("home")).text
    assert client.get(reverse("admin:member_security", args=[dub.pk])).status_code == 302
    client.force_login(make_user("steel", participant=make_participant("STEEL")))
    assert client.get(reverse("prudential")).status_code == 403

    client.force_login(officer)
    ranking = client.get(reverse("admin:prudential_standing"))
    assert [cover.participant for cover in ranking.context["page"]] == [dua, dub, gen]
    assert "₱454,400.00" in client.get(reverse("admin:what_if_default", args=[dua.pk])).text
    assert "Exposure above security" in client.get(reverse("admin:participant", args=[dua.pk])).text
    counts = []
    for members in ([dua], [gen, dua, dub]):
        with CaptureQueriesContext(connection) as queries:
            covers(members, now=moment("2026-06-08 09:00"))
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_officers_propose_from_a_members_page_and_auditors_only_read(client, set_clock, officer):
    url = reverse("admin:member_security", args=[make_member("GEN", "generator").pk])
    set_clock(moment("2026-06-08 09:00"))
    grant = {"granted-ground": "net_seller", "granted-from_date": "2026-06-08", "granted-note": "It only sells."}
    change = {"average-amount": "0", "average-from_date": "2026-07-08", "average-note": "It only sells."}
    client.force_login(make_user("auditor", Role.AUDITOR))
    assert (client.get(url).status_code, client.post(url, {"action": "granted", **grant}).status_code) == (200, 403)

    client.force_login(officer)
    client.post(url, {"action": "granted", **grant})
    page = client.post(url, {"action": "average", **change}, follow=True).text

    assert page.count("Waiting for a second officer") == Approval.objects.count() == 2
