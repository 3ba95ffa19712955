from datetime import date

import pytest
from django.urls import reverse

from accounts.models import Attachment, Notice
from core import deadlines
from core.errors import RefusedError
from core.hours import at, end_of_day
from settlement.disputes.rules import meeting_due_date
from settlement.disputes.services.meetings import record_meeting
from tests.support import market
from tests.support.cases import act, pdf
from tests.support.market import SECOND

FIRST_HALF, SECOND_HALF = (date(2026, 1, 1), date(2026, 6, 30)), (date(2026, 7, 1), date(2026, 12, 31))
LONG = (date(2024, 1, 1), date(2030, 12, 31))
REMINDED = at(date(2026, 12, 1), 8)


@pytest.mark.parametrize(
    ("terms", "last_met", "due_date"),
    [
        ([FIRST_HALF, SECOND_HALF], None, date(2026, 12, 31)),
        ([SECOND_HALF], None, None),
        ([FIRST_HALF], None, None),
        ([LONG], date(2026, 3, 5), date(2027, 3, 5)),
        ([LONG], date(2024, 2, 29), date(2025, 2, 28)),
        ([(date(2026, 2, 1), LONG[1])], date(2020, 5, 5), date(2027, 1, 31)),
    ],
)
def test_a_meeting_is_due_a_year_after_the_last_or_after_the_start(terms, last_met, due_date):
    assert meeting_due_date(terms, last_met=last_met, today=date(2026, 8, 1)) == due_date


def test_the_parties_are_reminded_until_the_meeting_is_recorded(client, set_clock, embedded, utility, officer):
    def due(now):
        return [each.due_at for each in deadlines.staff_to_dos(now) if "yearly meeting" in each.title]

    reminded = Notice.objects.filter(kind="yearly_meeting").values_list("participant__code", flat=True)
    market.run_duties(REMINDED - SECOND)
    assert (list(reminded.all()), due(at(date(2026, 12, 1)) - SECOND)) == ([], [])
    market.run_duties(REMINDED)
    assert (sorted(reminded.all()), due(REMINDED)) == (["DU", "PAPER"], [end_of_day(date(2026, 12, 31))])

    set_clock(REMINDED)
    client.force_login(officer)
    url, record = reverse("admin:yearly_meeting", args=[embedded.pk]), {"attendees": "All", "minutes": "Going well."}
    assert url in client.get(reverse("admin:yearly_meetings")).text
    assert "still in the future" in act(client, url, "record", held_date="2026-12-02", **record).text
    act(client, url, "record", held_date="2026-12-01", attachments=[pdf()], **record)
    assert "already on record" in act(client, url, "record", held_date="2026-12-01", **record).text
    assert not due(REMINDED)

    for party, may_read in ((embedded, True), (utility, True), (market.make_bidder("OTHER"), False)):
        user = market.make_user(party.code, participant=party)
        client.force_login(user)
        assert ("Going well." in client.get(reverse("meetings")).text) == may_read
        assert (client.get(Attachment.objects.get().get_absolute_url()).status_code == 200) == may_read
        with pytest.raises(RefusedError, match="role"):
            record_meeting(embedded, held_date=date(2026, 11, 1), by=user, now=REMINDED, **record)
