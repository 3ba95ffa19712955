from datetime import timedelta

from benchmarks.imem_market import PRELIMINARY_AT, build_imem
from core import approval
from settlement.models import Document
from settlement.runs.models import Run
from settlement.runs.services.preparing import prepare_run

MEMBERS = 80


def test_issuing_a_run_makes_fewer_queries_than_it_has_statements(db, django_assert_max_num_queries):
    period = build_imem(MEMBERS)

    for kind, now in ((Run.Kind.PRELIMINARY, PRELIMINARY_AT), (Run.Kind.FINAL, PRELIMINARY_AT + timedelta(days=12))):
        run = prepare_run(period, kind, by=None, now=now)
        with django_assert_max_num_queries(MEMBERS - 3):
            approval.approve(run.approval, by=None, now=now)

        assert Document.objects.filter(kind=kind).count() == MEMBERS - 2
