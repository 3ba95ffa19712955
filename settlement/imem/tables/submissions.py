"""The submissions file, which tells a replay when each of the files under declarations/ arrived."""

from datetime import datetime
from functools import partial
from pathlib import PurePath

from core.areas import Area
from core.errors import RefusedError
from core.loading import Loading, Table, register
from core.sheets import BadFile, Fault, Layout, Row, columns
from settlement.imem.models import Submission
from settlement.imem.services.declarations import submit_declaration

FOLDER = "declarations"
COLUMNS = (columns.text("file", help=f"Its name under {FOLDER}/.", example="hydro.csv"), columns.moment("received_at"))


def load_submissions(loading: Loading) -> None:
    for row in sorted(loading.rows(), key=lambda row: row["received_at"]):
        name = PurePath(row["file"].replace("\\", "/")).name
        if name.lower() not in loading.enclosures:
            loading.fault(row, "file", f"there is no {FOLDER}/{name}.")
        elif loading.is_past(row, "received_at", row["received_at"]):
            loading.arrive(row["received_at"], partial(_submit, loading, row, name))


def _submit(loading: Loading, row: Row, name: str, now: datetime) -> None:
    content, received_at = loading.enclosures[name.lower()], row["received_at"]
    if Submission.objects.filter(name=name, received_at=received_at).exists():
        loading.report.unchanged += 1
        return
    try:
        submit_declaration(
            content=content, name=name, channel=Submission.Channel.EMAIL, received_at=received_at, by=None, now=now
        )
    except RefusedError as refusal:
        raise BadFile(loading.sheet.name, [Fault(row.number, "file", str(refusal))]) from None
    loading.report.added += 1


register(
    Table(
        name="submissions",
        title="IMEM submissions",
        help=f"When each declaration in the folder {FOLDER}/ beside this file arrived.",
        area=Area.BILLING,
        layouts=(Layout("submissions", COLUMNS),),
        load=load_submissions,
        rank=60,
        folder=FOLDER,
    )
)
