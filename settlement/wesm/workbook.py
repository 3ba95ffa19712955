"""WESM lines as a workbook recomputes them, from trading amounts and must-run energy (rulings M2 and N3)."""

from core.areas import Market
from metering.rules.nodal import INTERVALS_AN_HOUR
from settlement.runs.workbook import MARKET_TOTAL, PeriodBook, recomputes_period
from settlement.wesm.hours import hours_of_member
from settlement.wesm.period_data import PeriodData
from settlement.wesm.rules.market import Member
from settlement.workbooks.formulas import Term, added, rounded, total, total_of_products
from settlement.workbooks.sheets import Block

INPUTS = ("metered_mwh", "ex_ante_php", "ex_post_php", "congestion_php", "line_rental")


def members_hours(part: PeriodBook) -> dict[Member, Block]:
    """Return the rows that hold each member's inputs: the party's own, and those of its indirect members."""
    return part.book.once(("wesm", part.settled.period), lambda: _write_hours(part))


def _write_hours(part: PeriodBook) -> dict[Member, Block]:
    settled, hours = part.settled, part.hours
    data = PeriodData(settled.period, settled.basis, party_id=settled.participant_id)
    party, *indirect = data.settled_by(data.members[settled.participant_id])
    blocks = {party: hours}
    if indirect:
        sheet = part.book.sheet(part.named("Members"))
        blocks = {
            each: sheet.add_table(hours_of_member(data, each)) for each in (party, *indirect) if data.trading[each.id]
        }
        for at, row in enumerate(hours.rows):
            for name in INPUTS:
                row[name] = added(block.rows[at][name] for block in blocks.values())
    for block in blocks.values():
        block.mark_inputs(*INPUTS)
    for row in hours.rows:
        row["energy"] = row["ex_ante_php"] + row["ex_post_php"]
    return blocks


@recomputes_period(Market.WESM, "energy", "line_rental")
def _trading(part: PeriodBook, code: str) -> Term:
    members_hours(part)
    return rounded(total(part.hours.span(code)))


@recomputes_period(Market.WESM, "must_run")
def _must_run(part: PeriodBook, code: str) -> Term:
    """A unit that never complied has no hours to show, and is paid nothing."""
    hours = part.hours
    if "must_run_mw_intervals" not in hours.sheet.letters:
        return added([])
    hours.mark_inputs("must_run_mw_intervals", "gpi_php_per_mwh")
    for row in hours.rows:
        if row.value("must_run_mw_intervals"):
            row["must_run_mwh"] = row["must_run_mw_intervals"] / INTERVALS_AN_HOUR
            row["must_run"] = row["must_run_mwh"] * row["gpi_php_per_mwh"]
    paid = total_of_products(hours.span("must_run_mw_intervals"), hours.span("gpi_php_per_mwh"))
    return rounded(paid / INTERVALS_AN_HOUR)


@recomputes_period(Market.WESM, "must_run_cost")
def _must_run_cost(part: PeriodBook, code: str) -> Term:
    steps, shared = part.steps(code), part.settled.shares[code]
    mwh = added(total(own.span("metered_mwh")) for member, own in members_hours(part).items() if member.is_customer)
    return steps.share(
        -steps.given("All must-run payments", shared.amount, MARKET_TOTAL),
        weight=steps.worked("Your metered energy, MWh", abs(mwh), kind="quantity"),
        total_weight=steps.given("All customers' energy, MWh", shared.total_weight, MARKET_TOTAL, kind="quantity"),
        spare_centavo=shared.spare_centavo,
    )
