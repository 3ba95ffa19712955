"""One home page for a utility in several markets, and what the timetable says of its money."""

from django.urls import reverse

from accounts.models import Participant
from core.areas import Market
from prudential.models import Call
from prudential.selectors.dues import dues_of
from settlement.runs.steps import overviews
from tests.support.collection import advance, bill_may, receive
from tests.support.market import make_user, moment
from tests.support.payouts import member


def money_steps(run, when):
    [overview] = overviews([run.market_period], now=moment(when))
    return [step.state for step in overview.steps_with_outcomes[-2:]]


def test_the_home_page_adds_up_the_markets_and_asks_what_a_late_notice_asks(db, client, set_clock):
    run = bill_may(DUA=900_000, DUB=450_000, GEN=-1_350_000)
    bill_may("WESM", bsp=None, DUA=45_000)
    Participant.objects.filter(code="DUA").update(markets=Market.values)
    receive("DUA", 5_000, "2026-06-20 10:00", market="EODPS")
    client.force_login(make_user("dua", participant=member("DUA")))

    set_clock(moment("2026-06-24 09:00"))
    home = client.get("/")
    assert home.context["owed"] == 945_000
    assert home.context["next"].due_at == moment("2026-06-25 15:00")
    assert "₱5,000.00 in credit" in home.text
    assert "₱450,000.00" not in home.text
    assert money_steps(run, "2026-06-24 09:00") == ["₱1,350,000.00 unpaid", "To come"]

    # The notice goes out a day late, so it asks for two days' interest, of which the ledger has one (ruling I8).
    receive("DUB", 450_000, "2026-06-24 10:00")
    advance("2026-06-26 16:00", late=True)
    set_clock(now := moment("2026-06-26 16:00"))
    notice = Call.objects.get(kind="default", market="IMEM")
    assert notice.amount == dues_of(member("DUA"), Market.IMEM, now=now).owed == 900_400
    home = client.get("/")
    assert home.context["owed"] == home.context["overdue_total"] == 945_420
    assert "₱900,400.00" in client.get(reverse("account"), {"market": "IMEM"}).text

    receive("DUA", 900_400, "2026-06-26 17:00")
    advance("2026-07-01 09:00")
    assert not dues_of(member("DUA"), Market.IMEM, now=moment("2026-07-01 09:00")).first
    assert money_steps(run, "2026-07-01 09:00") == ["Paid", "₱1,350,000.00 still to pay"]
