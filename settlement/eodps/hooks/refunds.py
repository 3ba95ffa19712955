"""What an E-ODPS customer cannot have refunded."""

from collections.abc import Iterator
from datetime import datetime

from accounts.models import Participant
from core.areas import Market
from core.money import ZERO
from settlement.eodps.models import TermContract
from settlement.eodps.services.funding import unbilled_costs
from settlement.models import Document
from settlement.payments.models import Payment
from settlement.payments.selectors.refunds import Hold, must_stay


@must_stay
def unbilled_awards(customer: Participant, market: str, purpose: str, now: datetime) -> Iterator[Hold]:
    """The account must cover each transaction (IRR 2i, ruling E9)."""
    if (market, purpose) == (Market.EODPS, Payment.Purpose.ACCOUNT):
        costs = unbilled_costs([customer.pk], as_of=now)[customer.pk]
        yield Hold("awarded days not yet billed", sum(costs.values(), ZERO))


@must_stay
def term_deposit(customer: Participant, market: str, purpose: str, now: datetime) -> Iterator[Hold]:
    """A contract needs its deposit until its last bill is issued. None overlap, so the largest serves all."""
    if (market, purpose) != (Market.EODPS, Payment.Purpose.SECURITY):
        return
    billed = customer.documents.filter(kind=Document.Kind.TERM).values("period")
    contracts = TermContract.objects.standing().filter(participant=customer).exclude(to_period__in=billed)
    if largest := max(contracts, key=lambda contract: contract.deposit, default=None):
        yield Hold(f"the term contract for {largest.span}", largest.deposit)
