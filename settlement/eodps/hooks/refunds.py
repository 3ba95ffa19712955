"""What an E-ODPS customer cannot have refunded."""

from collections.abc import Iterator
from datetime import datetime

from accounts.models import Participant
from core.areas import Market
from core.money import ZERO
from settlement.eodps.selectors.term_accounts import TermAccount
from settlement.eodps.services.funding import unbilled_costs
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
    """A contract needs its deposit until its last bill has fallen due and is paid (IRR 2i, 16)."""
    if (market, purpose) == (Market.EODPS, Payment.Purpose.SECURITY):
        account = TermAccount(customer)
        if contract := account.secured_contract():
            yield Hold(f"the term contract for {contract.span}", contract.deposit)
        yield Hold("a forfeiture that waits for approval", account.set_aside(now))
