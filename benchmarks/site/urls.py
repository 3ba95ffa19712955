"""Every route of the product, and a signed-in page that does nothing. Importing this also moves the official clock."""

import os
from datetime import datetime, timedelta
from pathlib import Path

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import path

from accounts.access import anyone_signed_in, portal_page
from benchmarks.site import LEAD_FILE
from config import urls
from core import clock
from core.web import SignedInRequest

_real_now, _lead_file = clock.now, Path(os.environ[LEAD_FILE])


def _now() -> datetime:
    return _real_now() + timedelta(seconds=float(_lead_file.read_bytes()))


@portal_page(anyone_signed_in)
def nothing(request: SignedInRequest) -> HttpResponse:
    return render(request, "base.html", {"title": "Nothing"})


clock.now = _now
handler500 = urls.handler500
urlpatterns = [path("nothing/", nothing), *urls.urlpatterns]
