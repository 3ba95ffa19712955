"""Paying an approved payout: the bank's file, each creditor's advice, and the bank's report (BSM 5.2.2, 5.2.3.3)."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction
from django.urls import reverse

from accounts.models import User
from accounts.notices import letterhead, notify
from core.errors import RefusedError
from core.hours import format_moment, local_date
from core.locks import lock
from core.models import Operator, StoredFile
from core.money import format_peso
from core.pdf import render_pdf
from core.sheets import write_csv
from ledger.models import Account
from ledger.services import Leg, lock_accounts, post
from prudential.models.payouts import Payout, PayoutShare, Transfer
from prudential.selectors.payouts import bank_accounts, transfers_of, unsent_shares
from prudential.services.payouts import FLOW, finish_if_paid
from settlement.payments.services.cases import check_past

HEADINGS = ("reference", "value_date", "bank", "account_name", "account_number", "currency", "amount", "narrative")


@transaction.atomic
def make_file(payout: Payout, *, by: User, now: datetime) -> StoredFile:
    """Put every share that is unsent or has failed into a new file. One with no bank account waits for a later file."""
    lock_accounts(payout.market)
    earlier = transfers_of(payout).order_by().values("file").distinct().count()
    name = f"{payout.number}-transfers-{earlier + 1}.csv"
    FLOW.move(payout, "make_file", by=by, now=now, note=name)
    shares = list(unsent_shares().filter(payout=payout).prefetch_related("transfers").order_by("id"))
    accounts = bank_accounts([share.participant_id for share in shares])
    transfers = [
        Transfer(
            reference=f"{share.number}-{len(share.transfers.all()) + 1}",
            share=share,
            account=accounts[share.participant_id],
            sent_at=now,
        )
        for share in shares
        if share.participant_id in accounts
    ]
    if not transfers:
        raise RefusedError(
            "Those still to be paid have no bank account on record. Set their accounts first."
            if shares
            else "Every transfer is in a file already."
        )
    narrative = f"{payout.market} settlement {payout.run.market_period.name}"
    rows = [
        (
            each.reference,
            local_date(max(payout.due_at, now)),
            each.account.bank,
            each.account.account_name,
            each.account.account_number,
            "PHP",
            each.share.amount,
            narrative,
        )
        for each in transfers
    ]
    file = StoredFile.objects.store(name=name, content=write_csv(HEADINGS, rows))
    for transfer in transfers:
        transfer.file = file
    Transfer.objects.bulk_create(transfers)
    return file


@transaction.atomic
def confirm(
    payout: Payout, *, transfers: Iterable[Transfer], paid_at: datetime, bank_reference: str, by: User, now: datetime
) -> None:
    """Record that the bank has paid these transfers. Only now does their cash leave the books."""
    lock_accounts(payout.market)
    chosen = {transfer.pk for transfer in transfers}
    note = f"{len(chosen)} paid on {format_moment(paid_at)}. The bank's reference: {bank_reference}"
    FLOW.move(payout, "confirm", by=by, now=now, note=note)
    check_past(paid_at, now=now)
    sent = list(transfers_of(payout).filter(pk__in=chosen, state=Transfer.State.SENT))
    if not sent or len(sent) != len(chosen):
        raise RefusedError("Choose transfers that are with the bank. Open the page again to see which are.")
    for transfer in sent:
        if paid_at < transfer.sent_at.replace(second=0, microsecond=0):
            raise RefusedError(
                f"{transfer} cannot have been paid before its file of {format_moment(transfer.sent_at)}."
            )
        transfer.state, transfer.paid_at, transfer.bank_reference = Transfer.State.PAID, paid_at, bank_reference
        transfer.save(update_fields=["state", "paid_at", "bank_reference"])
        _post(payout, transfer, effective_at=paid_at, now=now)
        news = f"was paid to {transfer.account} on {format_moment(paid_at)}, under the reference {transfer.reference}"
        _tell(payout, transfer, "Paid to you", f"{news}. Its remittance advice is on your Payouts page.", now=now)
    finish_if_paid(payout, now=now)


@transaction.atomic
def record_failure(payout: Payout, *, transfer: Transfer, note: str, by: User, now: datetime) -> None:
    """The bank refused a transfer, or returned one that was confirmed. Its share goes into the next file."""
    lock_accounts(payout.market)
    FLOW.move(payout, "record_failure", by=by, now=now, note=f"{transfer.reference}: {note}")
    failed = transfers_of(payout).exclude(state=Transfer.State.FAILED).filter(pk=transfer.pk).first()
    if failed is None:
        raise RefusedError(f"{transfer} is recorded as failed already.")
    if failed.state == Transfer.State.PAID:
        _post(payout, failed, effective_at=now, now=now, is_return=True)
    failed.state, failed.failure = Transfer.State.FAILED, note
    failed.save(update_fields=["state", "failure"])
    news = (
        f"could not be paid to {failed.account}: {note}\n\nWe will send it again. Tell us if your account has changed."
    )
    _tell(payout, failed, "A transfer to you failed", news, now=now)


def _post(
    payout: Payout, transfer: Transfer, *, effective_at: datetime, now: datetime, is_return: bool = False
) -> None:
    share, sign, period = transfer.share, -1 if is_return else 1, payout.run.market_period.period
    post(
        key=f"{'reversal:' * is_return}payout:{transfer.reference}",
        market=payout.market,
        kind="reversal" if is_return else "payout",
        reference=transfer.reference,
        description=f"Payout for {period.label}{' returned by the bank' * is_return}",
        legs=[
            Leg(Account.PAYABLE, -sign * share.principal, share.participant),
            Leg(Account.INTEREST, -sign * share.interest),
            Leg(Account.CASH, sign * share.amount),
        ],
        effective_at=effective_at,
        now=now,
    )


def _tell(payout: Payout, transfer: Transfer, headline: str, news: str, *, now: datetime) -> None:
    what = f"{format_peso(transfer.share.amount)} for {payout.run.market_period}"
    notify(
        transfer.share.participant,
        market=payout.market,
        kind="payout",
        subject=f"{headline}: {what}",
        body=f"{what} {news}",
        link=reverse("payouts"),
        amount=transfer.share.amount,
        now=now,
    )


@transaction.atomic
def advice_file(share: PayoutShare) -> StoredFile:
    """Return a share's remittance advice, printing it the first time."""
    lock(f"remittance-advice:{share.pk}")
    share.refresh_from_db(fields=["advice"])
    if share.advice is None:
        context = {"title": "Remittance advice", "number": share.number, "share": share, "payout": share.payout}
        content = render_pdf("payouts/advice_pdf.html", context | letterhead(share.participant, Operator.current()))
        share.advice = StoredFile.objects.store(name=f"{share.number}.pdf", content=content)
        share.save(update_fields=["advice"])
    return share.advice
