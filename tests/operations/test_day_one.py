from io import BytesIO

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from accounts.models import Grid, Role
from core import calendar, dated
from core.models import Operator
from tests.support.market import START, make_participant, make_user


def undone(client):
    return {step.title: step for step in client.get("/admin/").context["first_steps"] if not step.is_done}


def picture(size, file_format):
    Image.new("RGB", size, "teal").save(content := BytesIO(), file_format)
    return SimpleUploadedFile("ours", content.getvalue())


def test_first_steps_are_ticked_off_as_they_are_done_and_follow_the_markets_in_use(client, officer):
    client.force_login(officer)
    assert len(at_first := list(undone(client))) == 11
    assert (at_first[0], at_first[-1]) == ("Enter your name and logo", "Publish a bulletin")
    assert "No participants yet" in client.get("/admin/accounts/participant/").text

    Operator(id=1, address="1 Example Avenue").save()
    calendar.seed_year(START.year)
    client.post("/admin/calendar/")
    refused = client.post("/admin/accounts/grid/add/", {"code": "luz on", "name": "Luzon"})
    client.post("/admin/accounts/grid/add/", {"code": "luz", "name": "Luzon"})
    twice = client.post("/admin/accounts/grid/add/", {"code": "vis", "name": "LUZON"})
    kept = client.post(f"/admin/accounts/grid/{Grid.objects.get(code='LUZ').pk}/change/", {"name": "Luzon"})
    assert [set(each.context["adminform"].form.errors) for each in (refused, twice)] == [{"code"}, {"name"}]
    assert kept.status_code == 302
    assert "Nothing matches" in client.get("/admin/accounts/participant/?q=steel").text

    make_user("gas", participant=make_participant("GAS", kind="generator", markets=["WESM"]))
    invited = make_user("second", Role.MARKET_OFFICER)
    invited.set_unusable_password()
    invited.save()
    dated.set_value(name="bsp_lending_pct", from_date=START.date(), value="5", now=START)
    client.post("/admin/settings/", {"name": "tbill_91_pct", "from_date": "2026-06-01", "value": "4"})
    left = undone(client)
    assert {title: step.waits for title, step in left.items()} == {
        "Invite a second officer": "Invited, and yet to choose a password",
        "Set the rates": "Waits for the second officer",
    }
    assert left["Set the rates"].url == "/admin/settings/?name=tbill_91_pct"

    invited.set_password("chosen at last")
    invited.save()
    dated.set_value(name="tbill_91_pct", from_date=START.date(), value="4", now=START)
    assert client.get("/admin/").context["first_steps"] == []


def test_a_logo_is_redrawn_small_and_stays_until_it_is_removed(client, officer):
    def save(**fields):
        return client.post("/admin/operator/", {"name": "Example Power", "address": "1 Example Avenue", **fields})

    client.force_login(officer)
    save(new_logo=picture((1440, 240), "JPEG"))
    refused = save(new_logo=SimpleUploadedFile("ours.png", b"<svg xmlns='http://www.w3.org/2000/svg'/>"))
    save(tin="000")
    served = Image.open(BytesIO(client.get("/logo/").content))

    assert "not a PNG or JPEG" in refused.text
    assert 'class="operator-logo" src="/logo/' in refused.text
    assert (served.format, served.size) == ("PNG", (720, 120))

    save(remove_logo="on")
    assert client.get("/logo/").status_code == 404
