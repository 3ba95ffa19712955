"""Having LibreOffice work a workbook out for itself."""

import io
import re
import shutil
import subprocess

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter

from tests.support.saving import unzipped, zipped

ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item>
</oor:items>
"""


def sheet(content, title):
    """Return a sheet's rows as dicts, with each formula's stored value."""
    headings, *rows = load_workbook(io.BytesIO(content), read_only=True, data_only=True)[title].values
    return [dict(zip(headings, row, strict=False)) for row in rows]


def titles(content):
    return load_workbook(io.BytesIO(content), read_only=True).sheetnames


def with_input(content, title, column, value, **where):
    """Type a number over the first cell of a column whose row has these values. It must not hold a formula."""
    rows = sheet(content, title)
    number = next(at for at, row in enumerate(rows, start=2) if where.items() <= row.items())
    cell = f"{get_column_letter(list(rows[0]).index(column) + 1)}{number}"
    files, name = unzipped(content), f"xl/worksheets/sheet{titles(content).index(title) + 1}.xml"
    files[name], count = re.subn(rf'(<c r="{cell}" s="\d+"><v>)[^<]*'.encode(), rf"\g<1>{value}".encode(), files[name])
    assert count == 1, f"{title}!{cell} is not an input."
    return zipped(files)


def recalculated(contents, folder):
    """Return the workbooks as LibreOffice saves them. Every stored value is spoiled first, so none can be reused."""
    program = shutil.which("soffice") or shutil.which("libreoffice")
    assert program, "The workbook test needs LibreOffice Calc: install it, so that soffice is on the PATH."
    (folder / "profile/user").mkdir(parents=True)
    (folder / "profile/user/registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
    paths = [folder / f"{number}.xlsx" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        spoiled = {
            name: re.sub(rb"</f><v>[^<]*", b"</f><v>987654321", part) for name, part in unzipped(content).items()
        }
        path.write_bytes(zipped(spoiled))
    options = [f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run([program, *options, "--outdir", folder / "out", *paths], check=True, capture_output=True)
    return [(folder / "out" / path.name).read_bytes() for path in paths]
