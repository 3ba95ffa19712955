"""Issued bills that are not yet final: interim ones, and those to which new data could not be applied."""

from datetime import date

from django.db.models import CharField, Exists, OuterRef, QuerySet, Subquery, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Concat

from core.models import Approval, HistoryItem
from settlement.eodps.services.rechecks import APPLIED, LEFT_AS_BILLED, RECHECKED_KINDS, RECONCILED, UNCORRECTED
from settlement.models import Document

SUBJECT_PREFIX = f"{Document._meta.label_lower}:"


def bills() -> QuerySet[Document]:
    """Return the daily and term bills, each with `memo_pk` and `memo_state` of its last recomputed memo, if any."""
    memos = (
        Approval.objects.filter(kind="memo", payload__basis__recomputed=True)
        .alias(document=KT("payload__document"))
        .filter(document=Cast(OuterRef("pk"), CharField()))
        .order_by("-id")
    )
    return (
        Document.objects.filter(kind__in=RECHECKED_KINDS)
        .annotate(memo_pk=Subquery(memos.values("pk")[:1]), memo_state=Subquery(memos.values("state")[:1]))
        .select_related("participant")
        .defer("hourly")
        .order_by("first_date", "id")
    )


def bills_covering(participant_id: int, first_date: date, last_date: date) -> QuerySet[Document]:
    return bills().filter(participant=participant_id, first_date__lte=last_date, last_date__gte=first_date)


def interim_bills() -> QuerySet[Document]:
    """Return the bills that still rest on a check meter or an estimate (IRR 11b)."""
    by_memo = Document.objects.filter(corrects=OuterRef("pk"), basis__recomputed=True, basis__is_interim=False)
    return bills().filter(~Exists(by_memo), ~Exists(_history().filter(action=RECONCILED)), is_interim=True)


def uncorrected_bills() -> QuerySet[Document]:
    """Return the bills that wait for an officer to recompute them or leave them, each with the reason as `why`."""
    actions = (UNCORRECTED, APPLIED, LEFT_AS_BILLED)
    items = HistoryItem.objects.filter(subject__startswith=SUBJECT_PREFIX, action__in=actions).order_by("id")
    last_actions = dict(items.values_list("subject", "action"))
    keys = [subject.removeprefix(SUBJECT_PREFIX) for subject, action in last_actions.items() if action == UNCORRECTED]
    why = _history().filter(action=UNCORRECTED).order_by("-id").values("note")[:1]
    return bills().filter(pk__in=keys).annotate(why=Subquery(why))


def _history() -> QuerySet[HistoryItem]:
    return HistoryItem.objects.filter(subject=Concat(Value(SUBJECT_PREFIX), Cast(OuterRef("pk"), CharField())))
