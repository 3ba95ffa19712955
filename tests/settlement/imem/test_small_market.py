from decimal import Decimal

from ledger.models import Account
from ledger.selectors import postings
from settlement.runs.selectors import issued_runs, statements_of
from settlement.runs.services.preparing import repeat_run
from tests.support.imem import play, small_market


def test_a_period_runs_to_final_statements_that_add_up_to_minus_the_fees(db):
    small_market()

    play("2026-06-15 12:00")

    run = issued_runs("IMEM").get()
    totals = dict(statements_of(run).values_list("participant__code", "total"))
    assert totals == {"GEN": 2_138_400, "DUA": -1_454_400, "DUB": -727_200}
    assert run.retained_total == 43_200
    assert sum(postings(market="IMEM", account=Account.CLEARING).values_list("amount", flat=True)) == Decimal(0)
    assert repeat_run(run) == []
