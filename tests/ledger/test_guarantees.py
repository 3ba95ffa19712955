from decimal import Decimal

import pytest
from django.db import DatabaseError, IntegrityError, connection, transaction

from core.hours import DAY
from ledger.models import Account, Entry, Posting
from ledger.selectors import balance
from ledger.services import Leg, post
from settlement.payments.models import Payment
from tests.support import market
from tests.support.market import SECOND, START


def enter(*legs, key="entry"):
    return post(key=key, market="EODPS", kind="test", reference="", description="Entry", legs=legs, now=START)


def test_an_entry_that_does_not_balance_is_refused_at_commit(transactional_db):
    transaction.set_autocommit(False)
    try:
        enter(Leg(Account.CASH, Decimal("-1.00")), Leg(Account.SALES, Decimal("0.99")))
        assert Posting.objects.count() == 2
        with pytest.raises(IntegrityError, match="does not balance"):
            transaction.commit()
    finally:
        transaction.rollback()
        transaction.set_autocommit(True)
    assert not Entry.objects.exists()


@pytest.mark.parametrize(
    ("model", "change"), [(Entry, {"kind": "x"}), (Posting, {"amount": 1}), (Payment, {"amount": 1})]
)
def test_nothing_posted_can_be_changed_or_deleted(bidder, model, change):
    market.pay(bidder, 100)
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        model.objects.update(**change)
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        transaction.get_connection().cursor().execute(f"DELETE FROM {model._meta.db_table}")


def test_the_ledger_refuses_a_key_twice_a_part_of_a_centavo_and_an_account_with_no_owner(db):
    legs = (Leg(Account.CASH, Decimal(-1)), Leg(Account.SALES, Decimal(1)))
    enter(*legs)
    with pytest.raises(IntegrityError, match="key"), transaction.atomic():
        enter(*legs)
    with pytest.raises(ValueError, match="whole centavos"), transaction.atomic():
        enter(Leg(Account.CASH, Decimal("-0.001")), Leg(Account.SALES, Decimal("0.001")), key="fraction")
    with pytest.raises(IntegrityError, match="name_their_participant"), transaction.atomic():
        enter(legs[0], Leg(Account.PARTICIPANT, Decimal(1)), key="ownerless")


def test_a_balance_goes_by_value_time_and_keeps_markets_and_security_apart(bidder):
    market.pay(bidder, 1, received_at=START, now=START + DAY)
    market.pay(bidder, 20, purpose="security")
    market.pay(bidder, 300, market="IMEM")
    assert [balance(bidder, market="EODPS", at=moment) for moment in (START - SECOND, START, None)] == [0, 1, 1]
    assert (balance(bidder, market="EODPS", account=Account.SECURITY), balance(bidder, market="IMEM")) == (20, 300)


def test_the_triggers_find_their_setting_and_so_need_catch_no_error(db):
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('pgtrigger.ignore')")

        assert cursor.fetchone() == ("{}",)
