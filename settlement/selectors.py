"""Reading documents."""

from datetime import datetime

from django.db.models import QuerySet

from accounts.models import Participant, User
from core.areas import Market
from settlement import rules
from settlement.models import Document
from settlement.models.documents import MONTHLY_KINDS, SETTLEMENT_KINDS


def readable_documents(user: User) -> QuerySet[Document]:
    """Staff read every document, and a participant only its own."""
    if user.is_staff:
        return Document.objects.all()
    return Document.objects.filter(participant=user.participant_id) if user.participant_id else Document.objects.none()


def markets_of(participant: Participant) -> list[Market]:
    """Return the markets that it is in, and any that it has left but has documents of."""
    found = {*participant.markets, *participant.documents.values_list("market", flat=True).distinct()}
    return [market for market in Market if market in found] or [Market.EODPS]


def latest_statement(participant: Participant, market: str) -> Document | None:
    statements = participant.documents.filter(market=market, kind__in=(Document.Kind.STATEMENT, *SETTLEMENT_KINDS))
    return statements.defer("hourly").order_by("id").last()


def gathered_by(statement: Document) -> QuerySet[Document]:
    """Return the bills and memos that a statement gathers."""
    return Document.objects.filter(entry__statement_lines__document=statement).order_by("first_date", "id")


def statement_of(document: Document) -> Document | None:
    """Return the monthly statement that carries a document, which for a statement is itself."""
    if document.kind in MONTHLY_KINDS:
        return document
    return Document.objects.filter(participant=document.participant_id, lines__entry__document=document).first()


def question_deadline(document: Document) -> datetime | None:
    """Return until when a document may be disputed or corrected. The days start with the statement that carries it."""
    if document.is_settlement:
        return rules.a_year_after(document.issued_at) if document.kind == Document.Kind.FINAL else None
    statement = statement_of(document)
    return rules.question_deadline(statement.issued_at) if statement else None
