import io
from decimal import Decimal

import pytest
from django.template import engines
from django.urls import reverse
from pypdf import PdfReader

from accounts.models import Notice, NoticePrint, Role
from accounts.notices import notify, unread_notices
from core.models import Mail, Operator
from tests.support.market import CUT_OFF, SECOND, START, make_user


def tell(participant, subject="Low balance", **options):
    return notify(participant, **{"kind": "test", "subject": subject, "body": "Pay in.", "now": START} | options)


def slot_of(name, participant, user, rf):
    request = rf.get("/")
    request.user = user
    template = engines["django"].from_string("{% slot name participant %}")
    return template.render({"name": name, "participant": participant}, request)


def test_a_notice_with_a_key_goes_out_once(bidder, trader):
    assert tell(bidder, key="once") == tell(bidder, key="once")
    assert Notice.objects.count() == Mail.objects.count() == 1


def test_only_legal_notices_are_numbered_and_without_gaps(bidder):
    numbers = [tell(bidder, legal=legal).number for legal in (True, False, True)]

    assert numbers == ["EODPS-NT-2026-000001", "", "EODPS-NT-2026-000002"]
    with pytest.raises(ValueError, match="sealed"):
        tell(bidder, legal=True, sealed_until=CUT_OFF)


def test_opening_a_notice_marks_it_read_for_that_user_alone(client, bidder, trader):
    colleague = make_user("colleague", participant=bidder)
    notice = tell(bidder, body="<b>First</b>\n\nSecond")
    tell(bidder, "Another")
    client.force_login(trader)

    assert 'Inbox <span class="count">2</span>' in client.get(reverse("inbox")).text
    page = client.get(notice.get_absolute_url()).text

    assert "<p>&lt;b&gt;First&lt;/b&gt;</p>" in page
    assert 'Inbox <span class="count">1</span>' in page
    assert unread_notices(colleague, now=START).count() == 2


def test_a_viewer_marks_all_as_read(client, bidder):
    viewer = make_user("viewer", Role.VIEWER, participant=bidder)
    tell(bidder)
    client.force_login(viewer)

    client.post(reverse("mark_inbox_read"))

    assert "Nothing unread" in client.get(reverse("inbox"), {"show": "unread"}).text


@pytest.mark.parametrize("query", [{"show": "legal"}, {"q": "SUMMONS hear"}, {"q": "000001\0"}])
def test_the_inbox_narrows_by_tab_and_by_search(client, bidder, trader, query):
    summons = tell(bidder, "Summons to a hearing", legal=True)
    tell(bidder)
    client.force_login(trader)

    assert list(client.get(reverse("inbox"), query).context["page"]) == [summons]


def test_another_participants_notice_is_not_found(client, rf, rival, trader):
    notice = tell(rival, legal=True)
    client.force_login(trader)

    assert client.get(notice.get_absolute_url()).status_code == 404
    assert client.get(reverse("notice_pdf", args=[notice.token])).status_code == 404
    assert "Low balance" not in client.get(reverse("inbox")).text + slot_of("home", trader.participant, trader, rf)


def test_a_legal_notice_prints_once_with_its_letterhead_as_at_issue(client, utility, officer):
    Operator.objects.create(id=1, name="Example Power")
    notice = tell(utility, "Notice of default", legal=True, amount=Decimal("-1234.5"), body="Pay <now>.")
    Operator.objects.update(name="Renamed Power")
    utility.name = "Renamed Electric"
    utility.save()
    client.force_login(officer)

    first, second = (client.get(reverse("notice_pdf", args=[notice.token])).getvalue() for _ in range(2))

    text = PdfReader(io.BytesIO(first)).pages[0].extract_text()
    for expected in (notice.number, "Example Power", "Parañaque Example Electric", "₱1,234.50", "Pay <now>."):
        assert expected in text
    assert "Renamed" not in text
    assert first == second
    assert NoticePrint.objects.count() == 1


def test_an_ordinary_notice_has_no_pdf(client, bidder, trader):
    client.force_login(trader)

    assert client.get(reverse("notice_pdf", args=[tell(bidder).token])).status_code == 404


@pytest.mark.parametrize(("now", "is_shown"), [(CUT_OFF - 60 * SECOND, False), (CUT_OFF + SECOND, True)])
def test_staff_find_a_sealed_notice_only_after_its_time(client, rf, set_clock, bidder, trader, officer, now, is_shown):
    notice = tell(bidder, "Faxed bid received", sealed_until=CUT_OFF)
    set_clock(now)
    client.force_login(officer)

    for query in ({}, {"q": "faxed"}, {"participant": "STEEL", "market": "EODPS"}):
        assert (notice.subject in client.get(reverse("admin:notice_list"), query).text) == is_shown
    assert client.get(reverse("admin:notice_page", args=[notice.token])).status_code == (200 if is_shown else 404)
    assert (notice.subject in slot_of("participant", bidder, officer, rf)) == is_shown
    assert notice.subject in slot_of("home", bidder, trader, rf)
