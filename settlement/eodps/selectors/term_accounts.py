"""A term customer's bills, deposit and delinquencies, set against its money."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from accounts.models import Participant
from core.areas import Market
from core.money import ZERO
from ledger.models import Account
from settlement.debts.interest import Penalties, Spell, penalties
from settlement.debts.rules import Movement
from settlement.debts.selectors import interest_rates, movements
from settlement.eodps.models import Delinquency, PenaltyInterest, TermContract
from settlement.eodps.models.terms import PENDING
from settlement.models import Document

NEEDING_A_DEPOSIT = (*PENDING, TermContract.State.IN_FORCE)


@dataclass(frozen=True)
class Position:
    """Where a customer stands now. `to_pay` clears all its overdue bills today, and `to_clear` each bill.

    Both include what a payment settles first: interest, and any older debt.
    """

    delinquencies: list[Delinquency]
    to_pay: Decimal
    unbilled_interest: Decimal
    unrated_from_date: date | None
    deposit_required: Decimal
    deposit_held: Decimal
    set_aside: Decimal
    to_replenish: Decimal
    unpaid: dict[Document, Decimal]
    to_clear: dict[Document, Decimal]

    @property
    def deposit_short(self) -> Decimal:
        return max(self.deposit_required - self.deposit_held, ZERO)

    @property
    def deposit_spare(self) -> Decimal:
        return max(self.deposit_held - self.deposit_required, ZERO)


class TermAccount:
    """Read in a fixed number of queries. Read it again after a write."""

    def __init__(self, customer: Participant) -> None:
        self.customer = customer
        self.contracts = list(customer.term_contracts.order_by("from_period", "id"))
        bills = Document.objects.filter(participant=customer, kind=Document.Kind.TERM)
        self.bills = list(bills.defer("hourly").order_by("id"))
        self.delinquencies = list(
            Delinquency.objects.filter(contract__participant=customer)
            .exclude(state=Delinquency.State.CANCELLED)
            .select_related("contract", "bill", "bar", "approval")
            .defer("bill__hourly")
        )
        interest = PenaltyInterest.objects.filter(delinquency__contract__participant=customer)
        derived = {entry_id for pair in interest.values_list("entry", "reversal") for entry_id in pair}
        moved = movements([customer.pk], market=Market.EODPS)[customer.pk]
        self.movements = [each for each in moved if each.entry_id not in derived]
        self.security = movements([customer.pk], market=Market.EODPS, account=Account.SECURITY)[customer.pk]
        self._rates = interest_rates(Market.EODPS)

    @property
    def open(self) -> list[Delinquency]:
        return [each for each in self.delinquencies if each.state == Delinquency.State.OPEN]

    def contract_of(self, bill: Document) -> TermContract:
        return next(each for each in self.contracts if each.is_binding and each.covers(bill.period))

    def penalties(self, *, quote_at: datetime | None = None) -> Penalties:
        by_entry: dict[int | None, Movement] = {each.entry_id: each for each in self.movements}
        spells = [
            Spell(each.pk, by_entry[each.bill.entry_id], each.from_at, each.interest_from_date, each.bar.lifted_at)
            for each in self.delinquencies
        ]
        return penalties(self.movements, spells, self._rates, quote_at=quote_at)

    def set_aside(self, at: datetime) -> Decimal:
        """Return the security whose forfeiture waits for approval. It no longer counts as a deposit."""
        return sum(
            (
                each.rest
                for each in self.delinquencies
                if each.approval
                and each.from_at <= at
                and not (each.approval.decided_at and each.approval.decided_at <= at)
            ),
            ZERO,
        )

    def deposit_held(self, at: datetime) -> Decimal:
        return sum((each.amount for each in self.security if each.at <= at), ZERO) - self.set_aside(at)

    def secured_contract(self) -> TermContract | None:
        """Contracts never overlap, so one deposit serves them in turn and the largest decides."""
        contracts = [each for each in self.contracts if each.state in NEEDING_A_DEPOSIT]
        return max(contracts, key=lambda each: each.deposit, default=None)

    def position(self, now: datetime) -> Position:
        charged, quoted = self.penalties(), self.penalties(quote_at=now)
        overdue = {each.bill.number for each in self.open}
        owed = [debt.entry_id for debt, _ in quoted.debts.outstanding() if debt.reference in overdue]
        held, secured = self.deposit_held(now), self.secured_contract()
        return Position(
            delinquencies=self.open,
            to_pay=quoted.debts.needed_to_settle(owed),
            unbilled_interest=_total(quoted) - _total(charged),
            unrated_from_date=min(quoted.unrated.values(), default=None),
            deposit_required=secured.deposit if secured else ZERO,
            deposit_held=held,
            set_aside=self.set_aside(now),
            to_replenish=max([ZERO, *(each.contract.deposit - held for each in self.open)]),
            unpaid={bill: charged.debts.unpaid(bill.entry_id) for bill in self.bills},
            to_clear={bill: quoted.debts.needed_to_settle([bill.entry_id]) for bill in self.bills},
        )


def _total(found: Penalties) -> Decimal:
    return sum((each.amount for each in found.accruals), ZERO)
