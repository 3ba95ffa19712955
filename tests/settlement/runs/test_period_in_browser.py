"""One period, from the import of its quantities to a utility's PDF."""

import subprocess

from playwright.sync_api import expect

from core import agenda, clock
from tests.support.browser import sign_in
from tests.support.imem import MAY, make_member, set_rate
from tests.support.market import make_user, moment


def work():
    """Do what is due now, as the workers would."""
    for item in agenda.pending(clock.now()):
        if item.duty.name != "print_statement":
            assert agenda.run_task(item.duty.name, item.task, now=clock.now()).state != "failed"


def import_file(page, table, heading, rows):
    content = "\n".join([heading, *(",".join(map(str, row)) for row in rows)]).encode()
    page.goto(f"/admin/imports/new/?table={table}")
    page.locator("input[type=file]").set_input_files(
        {"name": f"{table}.csv", "mimeType": "text/csv", "buffer": content}
    )
    page.get_by_role("button", name="Upload").click()
    page.wait_for_url(lambda url: "/new/" not in url)
    work()


def test_a_period_goes_from_import_to_a_utilitys_pdf(page, set_clock, officer, second_officer):
    make_member("GEN", "generator")
    utility = make_user("du", participant=make_member("DU", name="Parañaque Example Electric"))
    set_rate("imem_fee_php_per_mwh", 10)
    set_rate("bsp_lending_pct", "4.75")
    set_clock(moment("2026-05-29 09:00"))

    sign_in(page, officer)
    quantities = [(code, *slot, mwh) for code, mwh in (("GEN", 2), ("DU", -2)) for slot in MAY.slots]
    import_file(page, "quantities", "participant,date,hour,metered_mwh", quantities)
    page.goto("/admin/")
    page.get_by_role("link", name="Publish the quantities of IMEM, May 2026").click()
    expect(page.locator("#next")).to_contain_text("No IMEM day-ahead price")
    period_url = page.url
    prices = [("imem_day_ahead", "MIN", *slot, 1000) for slot in MAY.slots]
    import_file(page, "prices", "series,grid,date,hour,php_per_mwh", prices)
    page.goto(period_url)
    expect(page.locator("#next")).to_contain_text("No quantity or price is missing")
    page.get_by_role("button", name="Publish the quantities").click()
    expect(page.locator("#next")).to_contain_text("Next: preliminary statements")

    for kind, day in (("preliminary", "2026-06-05"), ("final", "2026-06-11")):
        set_clock(moment(f"{day} 09:00"))
        sign_in(page, officer)
        page.goto(period_url)
        page.get_by_role("button", name=f"Prepare the {kind} run").click()
        expect(page.get_by_role("progressbar", name=f"Preparing the {kind} run")).to_be_visible()
        work()
        expect(page.get_by_role("link", name="Review the run")).to_be_visible()

        sign_in(page, second_officer)
        page.goto("/admin/")
        page.get_by_role("link", name=f"Review and issue the {kind} statements").click()
        expect(page.locator("#inputs").get_by_role("link", name="prices.csv")).to_be_visible()
        page.locator("summary", has_text="Issue the statements").click()
        page.get_by_role("button", name="Issue the statements").click()
        expect(page.get_by_role("progressbar", name=f"Issuing the {kind} statements")).to_be_visible()
        work()
        expect(page.get_by_text("by Example second.")).to_be_visible()

    sign_in(page, utility)
    page.get_by_role("link", name="Statements", exact=True).click()
    page.get_by_role("link", name="Final Settlement Statement").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF of IMEM-FS").click()
    text = subprocess.run(["pdftotext", download.value.path(), "-"], capture_output=True, text=True, check=True).stdout
    assert "Parañaque Example Electric" in text
    assert "Please pay ₱1,454,400.00 by 25 Jun 2026, 15:00" in text
