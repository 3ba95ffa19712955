from decimal import Decimal

import pytest
from django.db import DatabaseError
from django.urls import reverse
from playwright.sync_api import expect

from accounts.models import Role
from bidding.hooks.staff import unpublished_days
from bidding.models import Bulletin
from bidding.rules.bulletins import amend_by, offered_dates, publish_by
from bidding.selectors.bulletins import published_hours
from bidding.services import bulletins
from core import approval, clock
from core.errors import RefusedError
from core.hours import DAY, HOURS
from core.models import Approval
from core.sheets import BadFile
from tests.support.browser import sign_in
from tests.support.market import CUT_OFF, DELIVERY, SECOND, START, load_rows, make_grid, make_user, publish_bulletin

BOARD = "/admin/bulletins/"
ONE_HOUR = [bulletins.OfferedHour(1, Decimal(8000), Decimal(4), Decimal(0), Decimal(0))]


def cells(hours=HOURS, cost="3.80"):
    figures = {"capacity_kw": "8,000", "marginal_cost": cost, "loss_pct": "5%", "markup_pct": "10"}
    return {f"{name}_{hour}": text for hour in hours for name, text in figures.items()}


def edit_url(grid, day=DELIVERY):
    return reverse("admin:bulletin_edit", args=[grid.pk, day])


def draft(grid, by, day=DELIVERY, now=START):
    return bulletins.save_draft(grid=grid, delivery_date=day, hours=ONE_HOUR, by=by, now=now)


def states():
    return list(Bulletin.objects.order_by("id").values_list("state", flat=True))


def steps_on(response):
    return [panel.action.label for panel in response.context["panels"]]


@pytest.fixture
def client(client, officer, set_clock):
    client.force_login(officer)
    return client


def test_one_grid_of_figures_is_saved_for_several_days_and_sent_from_the_board(client, grid):
    client.post(edit_url(grid), cells() | {"also": [DELIVERY - DAY, DELIVERY + DAY]})
    drafts = list(Bulletin.objects.order_by("delivery_date"))
    assert [{hour.floor_price for hour in each.hours.all()} for each in drafts] == [{Decimal("4.4")}] * 3
    assert client.get(BOARD).text.count('name="draft"') == 2

    review = client.post(BOARD, {"grid": grid.pk, "draft": [each.pk for each in drafts[:2]]}, follow=True)

    assert states() == ["waiting", "waiting", "draft"]
    assert [day.bulletin for day in review.context["days"]] == drafts[:2]
    assert not published_hours(DELIVERY).exists()
    assert "Tick at least one draft" in client.post(BOARD, {"grid": grid.pk, "draft": "x"}, follow=True).text


def test_each_faulty_cell_is_named_and_nothing_typed_is_lost(client, grid):
    faults = {"marginal_cost_2": "1.2.3", "loss_pct_3": "100", "capacity_kw_4": "1.0001", "markup_pct_5": ""}

    response = client.post(edit_url(grid), cells() | faults)

    errors = response.context["form"].errors
    assert {name: errors[name][0] for name in errors} == {
        "marginal_cost_2": "'1.2.3' is not a number.",
        "loss_pct_3": "Give a number from 0 to 99.",
        "capacity_kw_4": "Give up to 3 decimals.",
        "markup_pct_5": "Fill this in, or clear the hour.",
    }
    assert 'value="1.2.3"' in response.text
    assert response.text.count('value="8,000"') == 23
    assert "Fill in at least one hour." in client.post(edit_url(grid), {}).text
    assert states() == []


def test_a_day_starts_as_a_copy_of_another(client, grid):
    source = publish_bulletin(grid, DELIVERY - DAY, marginal_cost="7.60")

    response = client.get(edit_url(grid), {"copy": source.pk})

    assert response.text.count('value="7.6"') == response.text.count("8.8000") == 24


def test_no_day_is_saved_if_one_of_them_is_refused(client, grid, officer):
    bulletins.submit([draft(grid, officer)], by=officer, now=START)

    response = client.post(edit_url(grid), cells() | {"also": [DELIVERY - DAY]})

    assert "Withdraw it first" in response.text
    assert states() == ["waiting"]


def test_a_second_officer_sees_what_an_amendment_changes_and_publishes_it(client, bulletin, second_officer):
    client.post(edit_url(bulletin.grid), cells() | cells([7], "7.60") | {"send": ""})
    request = Approval.objects.get(state="waiting")
    assert steps_on(client.get(request.link)) == ["Withdraw"]
    client.force_login(second_officer)

    page = client.get(request.link).text
    client.post(request.link, {"action": f"approve{request.pk}"})

    assert "Changes hour 7" in page
    assert page.count("was 4.4000") == 1
    assert states() == ["replaced", "published"]
    assert published_hours(DELIVERY).get(hour=7).floor_price == Decimal("8.8")


def test_whoever_edited_a_day_cannot_approve_it_though_another_sent_it(client, grid, officer, second_officer):
    request = bulletins.submit([draft(grid, officer)], by=second_officer, now=START)

    assert steps_on(client.get(request.link)) == ["Reject"]
    assert steps_on(client.get(reverse("admin:approval", args=[request.pk]))) == ["Reject"]
    assert client.get(reverse("admin:today")).context["to_approve"] == []
    with pytest.raises(RefusedError, match="You worked on"):
        approval.approve(request, by=officer, now=START)
    assert states() == ["waiting"]


def test_a_page_left_open_cannot_approve_figures_sent_later(client, grid, second_officer):
    seen = bulletins.submit([draft(grid, second_officer)], by=second_officer, now=START)
    approval.reject(seen, by=second_officer, now=START)
    bulletins.submit([draft(grid, second_officer)], by=second_officer, now=START)

    response = client.post(seen.link, {"action": f"approve{seen.pk}"}, follow=True)

    assert "no longer open" in response.text
    assert states() == ["waiting"]


def test_a_rejected_day_returns_with_its_reason_and_can_be_sent_withdrawn_and_discarded(client, grid, second_officer):
    first = bulletins.submit([draft(grid, second_officer)], by=second_officer, now=START)
    rejection = {"action": f"reject{first.pk}", f"reject{first.pk}-note": "Hour 1 is too low"}
    assert "Rejected by Example officer" in client.post(first.link, rejection, follow=True).text

    client.post(first.link, {"action": "send"})
    client.post(first.link, {"action": f"withdraw{Approval.objects.get(state='waiting').pk}"})
    page = client.post(first.link, {"action": "discard"}, follow=True)

    assert [item.action for item in page.context["history"]][2:] == [
        "Rejected",
        "Sent for approval",
        "Withdrawn",
        "Discarded",
    ]
    assert draft(grid, second_officer) != page.context["bulletin"]


def test_published_floors_can_be_amended_until_the_day_is_firm(client, set_clock, bulletin, officer, second_officer):
    last = amend_by(DELIVERY)
    request = bulletins.submit([draft(bulletin.grid, second_officer, now=last)], by=second_officer, now=last)
    set_clock(last + SECOND)
    client.force_login(officer)

    assert steps_on(client.get(request.link)) == ["Reject"]
    with pytest.raises(RefusedError, match="firm and cannot change"):
        approval.approve(request, by=officer, now=last + SECOND)
    approval.approve(request, by=officer, now=last)

    assert "firm and cannot change" in client.get(edit_url(bulletin.grid), follow=True).text
    assert "firm and cannot change" in client.post(edit_url(bulletin.grid), cells()).text
    assert states() == ["replaced", "published"]


def test_a_day_with_no_bulletin_can_get_one_until_bidding_closes(grid, officer):
    with pytest.raises(RefusedError, match="closed on 2 Jun 2026, 10:00"):
        draft(grid, officer, now=CUT_OFF)

    assert publish_bulletin(grid, now=CUT_OFF - SECOND).state == "published"


def test_the_database_refuses_a_change_to_published_hours(bulletin):
    with pytest.raises(DatabaseError, match="Only a draft"):
        bulletin.hours.update(floor_price=1)


def test_an_officer_of_another_area_reads_bulletins_but_cannot_prepare_one(client, bulletin):
    billing = make_user("billing", Role.BILLING_OFFICER)
    client.force_login(billing)

    assert "Prepare" not in client.get(BOARD).text
    assert steps_on(client.get(reverse("admin:bulletin_review", args=[bulletin.pk]))) == []
    assert client.post(edit_url(bulletin.grid), cells()).status_code == 403
    with pytest.raises(RefusedError, match="role"):
        draft(bulletin.grid, billing)


def test_an_imported_day_waits_for_a_second_officer_and_a_firm_one_is_a_fault(grid, officer, second_officer):
    heading = "grid,date,hour,capacity_kw,marginal_cost,loss_pct,markup_pct"
    for _ in range(2):
        load_rows("bulletins", heading, [("LUZ", DELIVERY, 1, 8000, "3.80", 5, 10)], by=officer)
    approval.approve(Approval.objects.get(state="waiting"), by=second_officer, now=START)

    with pytest.raises(BadFile, match="firm and cannot change"):
        load_rows("bulletins", heading, [("LUZ", DELIVERY, 1, 8000, 4, 5, 10)], by=officer, now=publish_by(DELIVERY))
    assert states() == ["published"]


def test_each_trading_grid_has_one_to_do_for_its_unpublished_days(bidder, officer, django_assert_num_queries):
    make_grid("VIS", "Visayas")
    *early, last_but_one, last = offered_dates(START.date())
    for day in early:
        publish_bulletin(bidder.grid, day)
    draft(bidder.grid, officer, last)

    with django_assert_num_queries(2):
        [to_do] = unpublished_days(START)

    assert to_do.title == "Publish the floor prices of Luzon for 2 days"
    assert to_do.detail.startswith("2 Jun, 3 Jun (draft).")
    assert to_do.due_at == publish_by(last_but_one)
    for day in (last_but_one, last):
        publish_bulletin(bidder.grid, day)
    assert list(unpublished_days(START)) == []


@pytest.mark.parametrize(("now", "first_owed"), [(CUT_OFF - SECOND, DELIVERY), (CUT_OFF, DELIVERY + DAY)])
def test_a_day_is_owed_until_its_bidding_closes(bidder, now, first_owed):
    [to_do] = unpublished_days(now)

    assert to_do.due_at == publish_by(first_owed)


PASTE = """(input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def test_an_officer_types_a_bulletin_and_a_second_one_publishes_it(page, grid, officer, second_officer):
    day = clock.today() + 6 * DAY
    sign_in(page, officer)
    page.goto(BOARD)
    page.get_by_role("link", name="Prepare").nth(-2).click()

    page.get_by_label("Capacity, hour 1", exact=True).focus()
    for text in ("8000", "3.80", "5", "10"):
        page.keyboard.type(text)
        page.keyboard.press("Control+d")
        page.keyboard.press("ArrowRight")
    expect(page.locator("#floor-24")).to_have_text("4.4000")

    page.get_by_label("Capacity, hour 24").evaluate(PASTE, "1\n2\n")
    expect(page.get_by_text("Nothing was pasted")).to_be_visible()
    page.get_by_label("Capacity, hour 10").evaluate(PASTE, "10\t9,000\t₱7.60\t5%\t10%\r\n11\t9,000\toops\t5%\t10%\r\n")
    expect(page.locator("#floor-10")).to_have_text("8.8000")
    expect(page.get_by_text("'oops' is not a number.")).to_be_visible()
    page.get_by_label("Marginal cost, hour 10").press("Enter")
    page.keyboard.type("5.70")
    expect(page.locator("#floor-11")).to_have_text("6.6000")
    page.get_by_role("checkbox", name=f"{day + DAY:%a} {(day + DAY).day} ").last.check()
    page.get_by_role("button", name="Save and send for approval").click()
    expect(page.get_by_text("another officer must approve it")).to_be_visible()

    sign_in(page, second_officer)
    page.goto(BOARD)
    page.get_by_role("link", name="Review").first.click()
    page.locator("summary", has_text="Approve and publish").click()
    page.get_by_role("button", name="Approve and publish").click()
    expect(page.get_by_text("Approved and published.")).to_be_visible()

    for each in (day, day + DAY):
        floors = [str(hour.floor_price) for hour in published_hours(each)]
        assert floors == ["4.4000"] * 9 + ["8.8000", "6.6000"] + ["4.4000"] * 13
