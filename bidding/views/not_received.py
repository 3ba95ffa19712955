"""A bid that met a stopped database is handed back to its sender, ready to be sent again."""

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse

from core.hours import HOURS

# The sender's own token goes back, never a new one: this request may not have been checked yet.
CARRIED = ("csrfmiddlewaretoken", "form_key", "typed_by", "also")


def not_received_page(request: HttpRequest) -> str | None:
    """Return the page if the request was sending a bid or a cancellation. It is made from the request alone."""
    is_cancellation = request.path == reverse("cancel_bid")
    if request.method != "POST" or not (is_cancellation or request.path == reverse("bid")):
        return None
    typed = request.POST
    hours = ((hour, typed.get(f"price_{hour}", ""), typed.get(f"kw_{hour}", "")) for hour in HOURS)
    context = {
        "what": "cancellation" if is_cancellation else "bid",
        "address": request.get_full_path(),
        "dates": [request.GET.get("date", ""), *typed.getlist("also")],
        "carried": [(name, value) for name in CARRIED for value in typed.getlist(name)],
        "hours": [(hour, price, kw) for hour, price, kw in hours if price or kw],
    }
    return render_to_string("bidding/not_received.html", context)
