import re

from django import forms
from django.core.paginator import Paginator
from django.template import Context, Template
from django.template.loader import render_to_string

from core.templatetags.tuos_layout import menu_groups


class NoticeForm(forms.Form):
    kw = forms.IntegerField(help_text="Whole <kW>")
    ground = forms.ChoiceField(choices=[("storm", "Storm")], widget=forms.RadioSelect)
    agreed = forms.BooleanField()
    key = forms.CharField(widget=forms.HiddenInput)


def test_every_help_text_and_error_that_a_field_points_at_is_on_the_page():
    html = render_to_string("components/form.html", {"form": NoticeForm({"kw": "x"})})
    pointed_at = " ".join(re.findall(r'(?:aria-describedby="|href="#)([^"]+)', html)).split()

    assert {"id_kw_helptext", "id_kw_error", "id_ground_error", "id_agreed"} <= set(pointed_at)
    assert set(pointed_at) <= set(re.findall(r' id="([^"]+)', html))
    assert "Key: This field is required." in html
    assert "Whole &lt;kW&gt;" in html


def test_page_links_keep_the_filters(rf):
    context = Context({"page": Paginator(range(120), 50).page(2)})
    context.request = rf.get("/?grid=luzon&page=2")

    html = Template('{% include "components/pagination.html" %}').render(context)

    assert "51–100 of 120" in html
    assert 'rel="next" href="?grid=luzon&amp;page=3"' in html


def test_the_staff_menu_marks_only_the_closest_link_and_drops_empty_groups():
    links = [{"name": "Bids", "admin_url": "/admin/bids/"}, {"name": "Faxes", "admin_url": "/admin/bids/fax/"}]
    apps = [{"name": "Auction", "models": links}, {"name": "Billing", "models": []}]

    (group,) = menu_groups(apps, "/admin/bids/fax/7/")

    assert group["current"]
    assert [link["current"] for link in group["links"]] == [False, True]


def test_a_staff_page_under_no_menu_link_marks_the_one_in_its_breadcrumbs(client, officer, bidder):
    client.force_login(officer)

    html = client.get(f"/admin/participant-accounts/{bidder.pk}/").text

    assert re.findall(r'<li><a href="[^"]+" aria-current="page">([^<]+)', html) == ["Participants"]


def test_a_long_portal_menu_gets_headings_and_a_short_one_does_not(client, trader):
    assert [section.heading for section in client.get("/floors/").context["portal_menu"]] == [""]

    client.force_login(trader)
    shown = {each.heading: [link.label for link in each.links] for each in client.get("/").context["portal_menu"]}

    assert list(shown) == ["", "Day-ahead market", "Money", "Your company"]
    assert shown["Money"] == ["Account", "Payments", "Statements", "Disputes"]
