from accounts.models import Grid
from tests.support.market import make_participant


def undone(client):
    return [step.title for step in client.get("/admin/").context["first_steps"] if not step.is_done]


def test_an_empty_installation_lists_every_first_step(client, officer):
    client.force_login(officer)

    assert undone(client)[:3] == ["Invite a second officer", "Add a grid", "Add a participant"]


def test_first_steps_are_ticked_off_as_they_are_done(client, officer, second_officer, trader, bulletin):
    client.force_login(officer)

    assert undone(client) == ["Enter a baseline", "Enter a tariff"]


def test_an_operator_without_day_ahead_customers_is_not_asked_for_bulletins(client, officer, second_officer, grid):
    make_participant("COAL", kind="generator", markets=["IMEM"])
    client.force_login(officer)

    assert undone(client) == ["Invite a participant's first user"]


def test_an_empty_list_tells_no_rows_from_no_match(client, officer):
    client.force_login(officer)

    assert "No participants yet" in client.get("/admin/accounts/participant/").text
    assert "Nothing matches" in client.get("/admin/accounts/participant/?q=steel").text


def test_a_grid_needs_a_plain_code_and_a_name_of_its_own(client, officer, grid):
    client.force_login(officer)

    refused = client.post("/admin/accounts/grid/add/", {"code": "luz on", "name": grid.name.upper()})
    client.post("/admin/accounts/grid/add/", {"code": "vis", "name": "Visayas"})
    kept = client.post(f"/admin/accounts/grid/{grid.pk}/change/", {"name": grid.name})

    assert set(refused.context["adminform"].form.errors) == {"code", "name"}
    assert Grid.objects.get(name="Visayas").code == "VIS"
    assert kept.status_code == 302
