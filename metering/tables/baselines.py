"""The baselines file."""

from accounts.models import Participant
from accounts.selectors import participants_by_code
from accounts.tables import PARTICIPANT
from core.areas import Area
from core.loading import Loading, Table, register
from core.money import format_quantity
from core.sheets import Layout, columns
from core.sheets.limits import RECORDS
from metering.models import Baseline
from metering.services.filing import Filing, file_baselines
from metering.tables.arrival import note_reach

COLUMNS = (
    PARTICIPANT,
    columns.hour("hour"),
    columns.number("kw", places=6, minimum=0, maximum=10**12, help="Typical native load.", example="500"),
    columns.number("self_generation_kw", places=6, minimum=0, maximum=10**12, optional=True),
    columns.day("from", optional=True, help="Blank: every day if it is the first filing, else from today."),
)


def load_baselines(loading: Loading) -> None:
    known, filings, texts = participants_by_code(), [], []
    for row in loading.rows():
        participant = loading.look_up(row, "participant", known, "participant")
        if participant and loading.is_first(row, "hour", participant.pk, row["hour"], row["from"]):
            load = row["kw"], row["self_generation_kw"]
            filings.append(Filing(participant.pk, row["hour"], *load, row["from"], row.number))
            texts.append(f"{participant.code}, hour {row['hour']}: {format_quantity(row['kw'])} kW")
    for is_new, text in zip(file_baselines(filings, now=loading.now, upload=loading.upload), texts, strict=True):
        loading.report.count(is_new=is_new, text=text)
    filed = Baseline.objects.filter(upload=loading.upload)
    for customer in Participant.objects.filter(pk__in=filed.values("participant")):
        note_reach(loading, filed.filter(participant=customer), participant=customer)


register(
    Table(
        name="baselines",
        title="Baselines",
        help="Each customer's typical native load and self-generation, hour by hour.",
        area=Area.METERING,
        layouts=(Layout("baselines", COLUMNS),),
        load=load_baselines,
        rank=20,
        own_limits=RECORDS,
    )
)
