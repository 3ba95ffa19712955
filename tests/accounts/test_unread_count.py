from accounts.models import Notice
from accounts.notices import mark_read, notify, unread_count
from tests.support.market import CUT_OFF, SECOND, START, make_user


def test_the_menu_counts_unread_notices_but_no_sealed_one_that_is_kept_from_the_user(bidder, rival, trader):
    newcomer = make_user("newcomer", participant=bidder, awaits_vouching=True)
    for company in (bidder, bidder, rival):
        notify(company, kind="news", subject="Open", body="", now=START)
    mark_read(Notice.objects.filter(pk=bidder.notices.first().pk), by=trader, now=START)
    assert [unread_count(user, now=START) for user in (trader, newcomer)] == [1, 2]

    notify(bidder, kind="fax_receipt", subject="Sealed", body="", sealed_until=CUT_OFF, now=START)

    assert [unread_count(user, now=CUT_OFF) for user in (trader, newcomer)] == [2, 2]
    assert [unread_count(user, now=CUT_OFF + SECOND) for user in (trader, newcomer)] == [2, 3]
