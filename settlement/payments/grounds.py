"""What stands behind a payment, its reversal, a refund, and what a cheque cost."""

from core.hours import format_moment
from core.money import format_peso
from core.origins import NO_FILE, origin_of, recorded_origin
from ledger.models import Entry
from settlement.debts.selectors import rate_setting
from settlement.grounds import Grounds, Source, entry_sources, explains
from settlement.models import Line
from settlement.payments.models import Credit, Payment
from settlement.payments.services.charges import clause_for


@explains("payment")
def _payment(line: Line) -> Grounds:
    payment = Payment.objects.get(entry=line.entry_id)
    return Grounds(
        sources=[Source(str(payment), _origin(payment)), *entry_sources(line)],
        clause=clause_for(payment.market),
        formula=(
            f"{format_peso(payment.amount)} received, and credited in full from {format_moment(payment.received_at)}. "
            "It settles the oldest debt first."
        ),
    )


def _origin(payment: Payment) -> str:
    if hasattr(payment, "manual"):
        return f"{payment.get_method_display()} {payment.manual.number}, recorded by an officer"
    if loaded := recorded_origin(payment):
        return loaded
    credit = Credit.objects.filter(confirmations__payment=payment).order_by("id").first()
    if credit and credit.upload_id:
        return recorded_origin(credit) or origin_of((credit.upload_id, None))
    return f"{credit.get_source_display() if credit else NO_FILE}, reference {payment.reference}"


@explains("reversal")
def _reversal(line: Line) -> Grounds:
    entry = Entry.objects.get(statement_lines=line)
    undone = Entry.objects.filter(key=entry.key.removeprefix("reversal:")).exclude(pk=entry.pk)
    return Grounds(
        sources=[*(Source("What is taken back", f"{each.number}: {each}") for each in undone), *entry_sources(line)],
        clause="E-ODPS IRR 16" if undone.filter(kind="interest") else clause_for(entry.market),
        formula=f"{format_peso(abs(line.amount))} is taken back, from {format_moment(entry.effective_at)}.",
    )


@explains("refund")
def _refund(line: Line) -> Grounds:
    return Grounds(
        sources=[Source("The amount", f"Refund {line.reference}, approved by a second officer"), *entry_sources(line)],
        clause="E-ODPS IRR 2i",
        formula=f"{format_peso(-line.amount)} of your credit, paid back to you.",
    )


@explains("bank_charges", "late_payment_charge")
def _charge(line: Line) -> Grounds:
    return Grounds([Source("The amount", f"{format_peso(-line.amount)}, entered by an officer")])


@explains("cheque_interest")
def _cheque_interest(line: Line) -> Grounds:
    rate = Source("Each day's rate", f"The operator's dated setting {rate_setting(line.document.market)}")
    return Grounds([Source("The cheque's amount", "The payment, as an officer recorded it"), rate])
