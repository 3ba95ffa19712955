"""The published heads, open to anyone, and what a bidder needs to work a chain out without Tuos."""

import re
import uuid

from django import forms
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from accounts.access import anyone_signed_in, portal_page
from bidding.models import Link
from bidding.selectors.bids import readable_receipts
from bidding.selectors.chains import proof_at, published_chains
from core import clock
from core.sheets import write_csv
from core.web import SignedInRequest, date_from, download, paginate


class DigestForm(forms.Form):
    digest = forms.CharField(
        label="Digest on your receipt",
        max_length=200,
        help_text="Take it from the copy that you printed or saved when you bid.",
        widget=forms.TextInput(attrs={"class": "mono", "autocomplete": "off", "spellcheck": "false"}),
    )

    def clean_digest(self) -> str:
        digest = "".join(self.cleaned_data["digest"].split()).lower()
        if not re.fullmatch("[0-9a-f]{64}", digest):
            raise forms.ValidationError("A digest has 64 characters, each a digit or a letter from a to f.")
        return digest


@never_cache
def bid_chains(request: HttpRequest) -> HttpResponse:
    """A digest is looked for only in published chains, so the answer tells nothing of a sealed bid."""
    chains, form = published_chains(now=clock.now()), DigestForm(request.GET if "digest" in request.GET else None)
    proof = None
    if form.is_valid():
        found = Link.objects.filter(digest=form.cleaned_data["digest"], chain__in=chains)
        if link := found.select_related("chain", "bid__participant").first():
            proof = proof_at(link)
    day = date_from(request.GET["date"]) if request.GET.get("date") else None
    page = paginate(request, chains.filter(delivery_date=day) if day else chains)
    return render(request, "bidding/chains.html", {"form": form, "proof": proof, "page": page, "filtered_date": day})


@portal_page(anyone_signed_in)
def download_chain(request: SignedInRequest) -> HttpResponseBase:
    chain = get_object_or_404(published_chains(now=clock.now()), delivery_date=date_from(request.GET.get("date")))
    rows = (
        (link.position, link.digest, link.value, _note(link.position, chain.length)) for link in chain.links.iterator()
    )
    return download(f"bid-chain-{chain.delivery_date}.csv", write_csv(("position", "digest", "link", "note"), rows))


def _note(position: int, length: int) -> str:
    return "" if position < length else "head" if position == length else "after the head"


@portal_page(anyone_signed_in)
def download_receipt(request: SignedInRequest, receipt: uuid.UUID) -> HttpResponseBase:
    """The very bytes whose SHA-256 is the receipt's digest."""
    bid = get_object_or_404(readable_receipts(request.user, now=clock.now()), receipt=receipt)
    return download(f"receipt-{bid.receipt}.txt", bid.text.encode())
