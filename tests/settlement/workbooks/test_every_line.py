"""Every kind of line of every market: its workbook recomputes it, and opening it shows what stands behind it."""

import re
from decimal import Decimal
from html import unescape
from typing import NamedTuple

from django.db import transaction

from settlement.files import file_of
from settlement.grounds import EXPLAINERS
from settlement.workbooks.book import RULES
from tests.support import every_line, market, spreadsheets
from tests.support.saving import unzipped
from tests.support.spreadsheets import sheet, with_input

LINE_SHEETS = ("Lines", "Lines of bills and memos")
FACTS = {"payment", "reversal", "refund", "drawdown", "correction", "bank_charges", "late_payment_charge"}
HOURLESS = FACTS | {
    "term_contract",
    "charge",
    "memo",
    "provider_fee",
    "interest",
    "cheque_interest",
    "nss_accumulated",
    "nss_late_interest",
}
# What must stand in an opened line, by market and line, or by market, line and participant.
ORIGINS = {
    ("EODPS", "contract"): ["on your bid with receipt"],
    ("EODPS", "excess"): ["readings.csv, row 2", "baselines.csv, row 2", "prices.csv, row 2", "tariffs.csv, row 2"],
    ("EODPS", "compensation"): ["events.csv, row 2", "9.5000"],
    ("EODPS", "term_contract"): ["term-contracts.csv, row 2"],
    ("EODPS", "term_excess"): ["term-contracts.csv, row 2", "readings.csv, row 745"],
    ("EODPS", "utility_use"): ["tariffs.csv, row 13", "prices.csv, row 13"],
    ("EODPS", "payment", "HOST"): ["payments.csv, row 3"],
    ("EODPS", "payment", "PAPER"): ["Local cheque 004417"],
    ("IMEM", "energy", "DU"): ["allocations.csv, row 2"],
    ("IMEM", "curtailment"): ["generation-rates.csv, row 2"],
    ("IMEM", "adjustment", "DU"): ["quantities.csv, row 2", "May 2026, as corrected"],
    ("WESM", "must_run"): ["must-run.csv, row 2"],
}


PAPER, STEEL = (("EODPS", code, "statement", "2026-06") for code in ("PAPER", "STEEL"))
DU, DWS = ("IMEM", "DU", "preliminary", "2026-06"), ("WESM", "DWS", "preliminary", "2026-06")
# A workbook; the sheet, column, new value and row of an input; and what some of its lines must then differ by.
CHANGES = [
    # 100 kWh more: off-slot at 6.75, topped up to 6.3333 × 1.10 on an unfunded day, and wheeled at 0.4512.
    (PAPER, ("Hours", "reading_kwh", 141, {"hour": 18}), {"off_slot": "-675.00", "wheeling": "-45.12"}),
    (
        STEEL,
        ("Recomputation", "value", 3100, {"what": "Monthly energy, kWh"}),
        {"term_contract": "-412.75", "term_excess": "633.33", "term": "220.58"},
    ),
    (DU, ("Hours", "contract_HYDRO_mwh", -2, {}), {"energy": "3333.33"}),
    # The corrected hour: a load of 6.5 + 0.5 MWh, less 1 under contract.
    (DU, ("Hours of 2026-05", "php_per_mwh", "3334.33", {"adjusted_mwh": -6.5}), {"adjustment": "-6.00"}),
    (DWS, ("Members", "ex_ante_php", -1100, {"member": "IND2"}), {"energy": "-100.00"}),
]


class Book(NamedTuple):
    key: tuple[str, str, str, str]  # market, participant, kind and period
    content: bytes
    total: Decimal


def collected(client, participants, opened):
    """Yield the workbooks, and check the pages on the way. Of a monthly market, one final statement is enough."""
    for participant in participants:
        client.force_login(market.make_user(participant.code, participant=participant))
        documents = participant.documents.exclude(kind="preliminary", period="2026-05").order_by("id")
        for document in documents if participant == participants[0] else documents.exclude(kind="final"):
            check_lines(client, document, opened)
            key = (document.market, participant.code, document.kind, document.period)
            yield Book(key, bytes(file_of(document, "xlsx").content), document.total)


def check_lines(client, document, opened):
    """Open, as a click does, each kind of line that its participant has not opened yet."""
    page = client.get(document.get_absolute_url()).text
    panels = re.findall(r'<details class="line" hx-get="([^"]+)"(.*?)</details>', page, re.DOTALL)
    lines = sorted(document.lines.all(), key=lambda line: line.Section.values.index(line.section))
    for line, (address, panel) in zip(lines, panels, strict=True):
        if (about := (document.market, line.code, document.participant.code)) in opened:
            continue
        opened.add(about)
        text = unescape(panel.partition("</summary>")[2] + client.get(unescape(address)).text)
        assert "Under " in text, about
        assert re.search(r"₱\d", text), about
        assert ">Hour</th>" in text or line.code in HOURLESS, about
        assert re.search(r" from</th>|>From</th>|<dt>", text), about
        assert [each for each in ORIGINS.get(about[:2], []) + ORIGINS.get(about, []) if each not in text] == [], about
        assert not re.search(r"RIVAL|1\.717171", text), about
    assert client.get(document.get_absolute_url(), {"line": len(lines) + 1}).status_code == 404


def lines_in(content):
    return [row for title in LINE_SHEETS if title in spreadsheets.titles(content) for row in sheet(content, title)]


def summary_of(content):
    return dict(tuple(row.values())[:2] for row in sheet(content, "Summary") if row)


def centavos(number):
    return Decimal(f"{number:.2f}")


def check_book(book, content):
    summary, lines = summary_of(content), lines_in(content)
    assert [centavos(row["recomputed"]) for row in lines] == [centavos(row["amount"]) for row in lines], book.key
    assert (centavos(summary["Total recomputed"]), summary["Lines that differ"]) == (book.total, 0), book.key
    assert {row["line"] for row in lines if row["recomputed_from"].startswith("An input")} <= FACTS, book.key
    assert book.key != PAPER or every_line.FORMULA in [row["description"] for row in lines]


def test_libreoffice_recomputes_every_kind_of_line_and_each_opens_to_its_grounds(
    client, officer, second_officer, tmp_path
):
    books, opened = [], set()
    for build in (every_line.eodps, every_line.imem_market, every_line.wesm_market):
        with transaction.atomic():
            books += collected(client, build(officer, second_officer), opened)
            transaction.set_rollback(True)
        client.cookies.clear()
    contents = {book.key: book.content for book in books}
    changed = [with_input(contents[key], *cell, **where) for key, (*cell, where), _ in CHANGES]

    fresh = spreadsheets.recalculated([*(book.content for book in books), *changed], tmp_path)

    for book, recalculated in zip(books, fresh, strict=False):
        check_book(book, book.content)
        check_book(book, recalculated)
        secrets = rb"RIVAL|1\.717171|1717\.171" + rb"|STEEL|>4\.1275<" * (book.key[1] != "STEEL")
        assert not re.search(secrets, b"".join(unzipped(book.content).values())), book.key
    for (key, _, expected), content in zip(CHANGES, fresh[len(books) :], strict=True):
        differences = {row["line"]: f"{row['difference']:.2f}" for row in lines_in(content) if row["difference"]}
        assert expected.items() <= differences.items(), key
    assert {code for _, code, _ in opened} >= {code for _, code in [*RULES, *EXPLAINERS]}
