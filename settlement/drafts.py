"""A document before it is issued: what each market's calculation hands to the statement engine."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from accounts.models import Participant
from core.fields import as_json
from core.hours import Period
from core.money import round_money
from ledger.models import Account
from settlement import columns
from settlement.models import Document, Line

IN_TOTAL = (Line.Section.CHARGES, Line.Section.PAYMENTS)


class Heading(NamedTuple):
    """`name` heads the column in a data file and `label` on a page."""

    name: str
    label: str
    type: Literal["text", "date", "integer", "quantity", "price", "amount"]


@dataclass(frozen=True)
class Workings:
    """A small table that describes itself, so that one page can explain any amount. Nothing in it is rounded."""

    headings: Sequence[Heading] = ()
    rows: Sequence[Sequence[Any]] = ()

    def stored(self) -> dict[str, Any]:
        if not self.rows:
            return {}
        by_column = zip(self.headings, zip(*self.rows, strict=True), strict=True)
        packed = [columns.pack(values, kind=heading.type) for heading, values in by_column]
        return {"headings": list(map(list, self.headings)), "count": len(self.rows), "columns": packed}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Workings":
        """What was issued never changes, so a table that was stored row by row is read too."""
        headings = [Heading(*heading) for heading in stored.get("headings", ())]
        if "columns" not in stored:
            return cls(headings, [list(map(_typed, headings, row)) for row in stored.get("rows", ())])
        by_column = zip(headings, stored["columns"], strict=True)
        unpacked = [columns.unpack(packed, kind=heading.type, count=stored["count"]) for heading, packed in by_column]
        return cls(headings, list(map(list, zip(*unpacked, strict=True))))

    def records(self) -> list[dict[str, Any]]:
        return [{heading.name: value for heading, value in zip(self.headings, row, strict=True)} for row in self.rows]


def _typed(heading: Heading, value: Any) -> Any:
    if value is None or heading.type in ("text", "integer"):
        return value
    return date.fromisoformat(value) if heading.type == "date" else Decimal(value)


@dataclass(frozen=True)
class LineDraft:
    """`account` takes the other side of the amount when the document is posted."""

    code: str
    description: str
    amount: Decimal
    clause: str = ""
    formula: str = ""
    kwh: Decimal | None = None
    workings: Workings = field(default_factory=Workings)
    account: Account = Account.SALES
    section: Line.Section = Line.Section.CHARGES
    day: date | None = None
    reference: str = ""
    entry_id: int | None = None

    def __post_init__(self) -> None:
        if self.amount != round_money(self.amount):
            raise ValueError(f"{self.description}: a line is rounded to the centavo before it is drafted.")

    def stored(self) -> dict[str, Any]:
        """Return the line as JSON, to wait for an officer's approval."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return dict(as_json(values | {"workings": None})) | {"workings": self.workings.stored()}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "LineDraft":
        typed: dict[str, Any] = {
            "amount": round_money(Decimal(stored["amount"])),
            "kwh": stored["kwh"] and Decimal(stored["kwh"]),
            "day": stored["day"] and date.fromisoformat(stored["day"]),
            "workings": Workings.restored(stored["workings"]),
            "account": Account(stored["account"]),
            "section": Line.Section(stored["section"]),
        }
        return cls(**(stored | typed))


def total_of(lines: Iterable[LineDraft]) -> Decimal:
    """A total is the sum of its rounded lines (ruling G4)."""
    return sum((line.amount for line in lines if line.section in IN_TOTAL), Decimal("0.00"))


@dataclass(frozen=True)
class Draft:
    key: str
    market: str
    kind: Document.Kind
    participant: Participant
    period: Period
    first_date: date
    last_date: date
    lines: Sequence[LineDraft]
    title: str = ""  # blank: the kind's own name
    due_at: datetime | None = None
    opening_balance: Decimal | None = None
    kwh: Decimal | None = None
    is_interim: bool = False
    remarks: Sequence[str] = ()
    basis: dict[str, Any] = field(default_factory=dict)
    hourly: Workings = field(default_factory=Workings)
    corrects: Document | None = None


class Held(Exception):
    """A bill cannot be drafted because an input is missing, and unknown is not zero (ruling G7)."""

    def __init__(self, reasons: Iterable[str]) -> None:
        self.reasons = list(reasons)
        super().__init__(" ".join(self.reasons))
