"""Whose a credit is, by what its payer wrote."""

from dataclasses import dataclass

from accounts.models import Participant
from settlement.models import Document
from settlement.payments.models import Payment
from settlement.payments.models.payments import destination
from settlement.payments.rules.references import Target, document_numbers_in, payment_reference, targets_in
from settlement.payments.selectors.payments import markets_of


@dataclass(frozen=True)
class Match:
    """Either a payer with its market and purpose, or the reason why there is none."""

    payer: Participant | None = None
    market: str = ""
    purpose: str = ""
    doubt: str = ""


def match(narrative: str) -> Match:
    """Every payment reference and document number in the narrative must point the same way. Nothing is guessed."""
    quoted = targets_in(narrative)
    if None in quoted:
        return Match(doubt="A payment reference in the narrative is mistyped: its check digits do not fit.")
    documents = Document.objects.filter(number__in=document_numbers_in(narrative)).values_list("participant", "market")
    targets = {target for target in quoted if target} | {Target(*row, Payment.Purpose.ACCOUNT) for row in documents}
    if not targets:
        return Match(doubt="The narrative has no payment reference and no number of a bill or statement.")
    payers = Participant.objects.in_bulk([target.participant_id for target in targets])
    for target in sorted(targets):
        if target.participant_id not in payers or target.market not in markets_of(payers[target.participant_id]):
            return Match(doubt=f"{payment_reference(target)} is no participant's payment reference.")
    if len(targets) > 1:
        names = [f"the {destination(market, purpose)} of {payers[pk]}" for pk, market, purpose in sorted(targets)]
        return Match(doubt=f"The narrative points to {' and to '.join(names)}.")
    participant_id, market, purpose = targets.pop()
    return Match(payers[participant_id], market, purpose)


def references_of(participant: Participant) -> list[tuple[str, str]]:
    """Return each place that a participant can pay into, with its payment reference."""
    return [
        (destination(market, purpose), payment_reference(Target(participant.pk, market, purpose)))
        for market in markets_of(participant)
        for purpose in Payment.Purpose.values
    ]
