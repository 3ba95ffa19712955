"""The surplus's lines as a workbook recomputes them (rulings N2 to N4)."""

from decimal import Decimal

from core.areas import Market
from core.hours import format_day
from core.interest import DAYS_A_YEAR
from core.money import ZERO
from nss.distribution import retention_of, tbill_rates
from nss.grounds import TBILL
from nss.models import Return
from nss.rules.retention import TBILL_MARGIN_PCT, rate_spells
from nss.services.accumulations import shares_of
from nss.share_lines import INTEREST, REBATE
from settlement.drafts import Workings
from settlement.models import Line
from settlement.runs.workbook import MARKET_TOTAL, PeriodBook, recomputes_period
from settlement.wesm.workbook import members_hours
from settlement.workbooks.book import Book, recomputes
from settlement.workbooks.formulas import Term, added, most, rounded, total, whole_centavos
from settlement.workbooks.interest import Accruing, interest

CREDITED = "Your earlier credit memos for it"


@recomputes_period(Market.WESM, REBATE, INTEREST)
def _share(part: PeriodBook, code: str) -> Term:
    key, total_key, opening = part.book.once("nss", lambda: _common_figures(part))
    amount = _distributed(part, opening) if code == REBATE else _interest(part, opening)
    spare_centavo = part.settled.shares[code].spare_centavo
    return part.steps(code).share(amount, weight=key, total_weight=total_key, spare_centavo=spare_centavo)


def _common_figures(part: PeriodBook) -> tuple[Term, Term, Term]:
    """A member that received more line rental and congestion than it paid has a key of zero (5.1)."""
    steps, run = part.steps(REBATE), part.settled.run
    keys = [
        steps.worked(
            f"Key of {member.code}: line rental and congestion paid, net",
            most(-(total(hours.span("line_rental")) + total(hours.span("congestion_php"))), 0),
        )
        for member, hours in members_hours(part).items()
    ]
    return (
        added(keys),
        steps.given("The total key", Decimal(run.figures["total_key"]), MARKET_TOTAL),
        steps.given("The opening reserve", retention_of(run).opening_reserve, MARKET_TOTAL),
    )


def _distributed(part: PeriodBook, opening: Term) -> Term:
    steps, retention = part.steps(REBATE), retention_of(part.settled.run)
    corrections = steps.given("What re-runs of earlier periods add to the reserve", retention.corrections, MARKET_TOTAL)
    surplus = steps.given("The period's surplus", retention.surplus, MARKET_TOTAL)
    target = steps.given("The reserve's target", retention.target, MARKET_TOTAL)
    return steps.worked("Shared out", whole_centavos(most(opening + corrections + surplus - target, 0)))


def _interest(part: PeriodBook, opening: Term) -> Term:
    steps, pct_days = part.steps(INTEREST), []
    for spell in rate_spells(tbill_rates(part.settled.basis)):
        what, pct = f"T-bill rate from {format_day(spell.first_date)}, % a year", spell.pct_a_year - TBILL_MARGIN_PCT
        rate = steps.given(what, pct, TBILL.where, kind="quantity") + TBILL_MARGIN_PCT
        pct_days.append(rate * steps.given("Days at that rate", spell.days, "The billing period", kind="integer"))
    on_reserve = most(opening, 0) * added(pct_days) / 100 / DAYS_A_YEAR
    return steps.worked("Interest on the opening reserve", rounded(on_reserve))


def _returned(line: Line) -> tuple[Return, list[Return]]:
    """Return what a memo returned, and what was returned of the same obligation before it."""
    made = Return.objects.select_related("obligation__accumulation").get(document=line.document)
    return made, list(made.obligation.returns.filter(pk__lt=made.pk, withdrawn_at=None))


@recomputes("nss_accumulated", markets=[Market.WESM])
def _accumulated(book: Book, line: Line) -> Term | None:
    made, earlier = _returned(line)
    if not (accumulation := made.obligation.accumulation):
        return None
    steps, shares = book.steps(line.document, line.code), shares_of(accumulation)
    key, share = next((key, share) for recipient, key, share in shares if recipient == made.obligation.creditor)
    whole = steps.share(
        steps.given("The accumulated surplus", accumulation.amount, accumulation.basis),
        weight=steps.given("Your key: line rental and congestion paid, net", key, f"Of {accumulation.months_label}"),
        total_weight=steps.given("The total key", sum((key for _, key, _ in shares), ZERO), "The whole market's"),
        spare_centavo=share.spare_centavo,
    )
    before = sum((each.principal for each in earlier), ZERO)
    return whole_centavos(whole - steps.given("Already credited", before, CREDITED)) if before else whole


@recomputes("nss_late_interest", markets=[Market.WESM])
def _late_interest(book: Book, line: Line) -> Term:
    rows = Workings.restored(line.workings).rows
    accrued = interest(book, line, (Accruing(first, days, overdue, pct) for first, _, days, overdue, pct in rows))
    if before := sum((each.interest for each in _returned(line)[1]), ZERO):
        return whole_centavos(
            accrued - book.steps(line.document, line.code).given("Already credited", before, CREDITED)
        )
    return accrued
