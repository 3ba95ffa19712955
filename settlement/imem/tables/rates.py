"""The generation-rates file."""

from accounts.selectors import participants_by_code
from core.areas import Area, Market
from core.loading import Loading, Table, register
from core.sheets import Layout, columns
from settlement.imem.models import GenerationRate
from settlement.imem.rules.curtailment import NEA, UTILITY

COLUMNS = (
    columns.code("utility", example="COOP"),
    columns.period("period"),
    columns.number("php_per_kwh", places=6, minimum=0, maximum=100_000, example="5.5275"),
    columns.choice("source", (UTILITY, NEA), optional=True, default=UTILITY),
)


def load_rates(loading: Loading) -> None:
    known = participants_by_code()
    for row in loading.rows():
        utility = loading.look_up(row, "utility", known, "participant")
        if utility and Market.IMEM not in utility.markets:
            loading.fault(row, "utility", f"{utility.code} is not an IMEM member.")
        elif utility and loading.is_first(row, "period", utility.pk, row["period"], row["source"]):
            key = {"utility": utility, "period": row["period"], "source": row["source"]}
            last = GenerationRate.objects.filter(**key).order_by("id").last()
            rate = GenerationRate(
                **key,
                php_per_kwh=row["php_per_kwh"],
                received_at=loading.now,
                upload=loading.upload,
                row=row.number,
                filed_by=loading.by,
            )
            is_new = last is None or last.php_per_kwh != rate.php_per_kwh
            if is_new:
                rate.save()
            loading.report.count(is_new=is_new, text=str(rate))


register(
    Table(
        name="generation-rates",
        title="IMEM generation rates",
        help="What each utility with embedded curtailment resources charged for generation, by period.",
        area=Area.BILLING,
        layouts=(Layout("generation-rates", COLUMNS),),
        load=load_rates,
        rank=36,
        two_officers=True,
    )
)
