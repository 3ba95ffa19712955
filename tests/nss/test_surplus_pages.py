import pytest
from django.urls import reverse

from nss.models import Surplus
from tests.support.market import make_participant, make_user
from tests.support.wesm import indirect_market, load_history, play, set_rate

pytestmark = pytest.mark.django_db

KEYS = {"DUA": "2,880.0000", "DWS": "2,160.0000", "DWS's own": "720.0000", "IND1": "1,440.0000"}
PERIOD, SCHEDULE = "/surplus/2026-05/", "/surplus/2026-05/schedule/"


def sign_in(client, member):
    client.force_login(make_user(member.code.lower(), participant=member))


def test_each_member_sees_its_own_key_and_only_a_supplier_those_of_its_members(client):
    gen, dua, supplier, first, second = indirect_market()
    play("2026-06-16")
    seen = {}
    for member in (gen, dua, supplier, first, second):
        sign_in(client, member)
        text = client.get(PERIOD).text + client.get("/surplus/").text
        seen[member.code] = [name for name, key in KEYS.items() if key in text], client.get(SCHEDULE).status_code
        assert ("₱2,262.86" in text) == (member in (supplier, first))

    assert seen == {
        "GEN": ([], 404),
        "DUA": (["DUA"], 404),
        "DWS": (["DWS", "DWS's own", "IND1"], 200),
        "IND1": (["IND1"], 404),
        "IND2": ([], 404),
    }
    client.force_login(supplier.users.get())
    assert "₱0.01" in client.get(PERIOD).text
    assert b"2026-05,2026-07,IND1,Example Ind1,1440" in client.get(SCHEDULE).getvalue()
    assert PERIOD in client.get(supplier.documents.get(kind="final").get_absolute_url()).text
    assert client.get("/surplus/2026-06/").status_code == 404
    assert client.get(reverse("admin:run_surplus", args=[Surplus.objects.get().run_id])).status_code != 200


def test_the_surplus_is_for_wesm_members_only(client):
    sign_in(client, make_participant("STEEL"))

    assert client.get("/surplus/").status_code == 403
    assert 'href="/surplus/"' not in client.get("/").text


def test_staff_follow_the_surplus_from_the_reserve_to_each_recipient(client, officer):
    client.force_login(officer)
    assert "No period is settled yet" in client.get(reverse("admin:surplus_reserve")).text
    indirect_market()
    set_rate("tbill_91_pct", 6)
    load_history(("2026-04", 10_000, 4000))
    play("2026-06-16")
    run = Surplus.objects.get().run

    reserve = client.get(reverse("admin:surplus_reserve")).text
    detail = client.get(reverse("admin:run_surplus", args=[run.pk])).text
    run_page = client.get(reverse("admin:run", args=[run.pk])).text

    assert all(text in reserve for text in ("Released", "₱10,920.00", "Target for June 2026", "₱896.00"))
    assert all(text in detail for text in ("Example Dua (DUA)", "₱6,240.00", "to pass on to IND1", "at 9%"))
    assert all(text in run_page for text in ("Where the surplus went", "ruling N4, assumed", "ruling M3, assumed"))
    assert "Where the surplus went" in client.get(reverse("admin:market_period", args=[run.market_period_id])).text
