"""The steps that wait for a second officer."""

from datetime import datetime

from core import workflow
from core.approval import Handler, Kind, register
from core.models import Approval
from settlement.payments.models import CashOnly, Credit, ManualPayment
from settlement.payments.services import bounces, manual, refunds, suspense
from settlement.payments.services.cases import AnyCase


def _noted_on(model: type[AnyCase]) -> Handler:
    """A step that is turned down leaves its case as it was, with a line in its history."""

    def note(rejected: Approval, now: datetime) -> None:
        case = model.objects.get(pk=rejected.payload["case"])
        workflow.record(case, f"Proposal {rejected.state}", by=rejected.decided_by, now=now, note=rejected.note)

    return note


register(Kind("manual_payment", manual.apply_record, manual.drop_record))
register(Kind("cheque_cleared", manual.apply_clearing, _noted_on(ManualPayment)))
register(Kind("cheque_bounced", bounces.apply_bounce, _noted_on(ManualPayment)))
register(Kind("cash_only_lifted", bounces.apply_lift, _noted_on(CashOnly)))
register(Kind("credit_assigned", suspense.apply_assign, _noted_on(Credit)))
register(Kind("credit_tied", suspense.apply_tie, _noted_on(Credit)))
register(Kind("credit_returned", suspense.apply_return, _noted_on(Credit)))
register(Kind("refund", refunds.apply_refund, refunds.drop_refund))
