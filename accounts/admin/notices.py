"""What participants were told.

These are pages of our own, and they address a notice by its token: the stock list would show and filter by id, and
the gaps between ids count the sealed notices (IRR 6a).
"""

from uuid import UUID

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from accounts.models import Participant
from accounts.notices import matching, notices_for
from core import clock
from core.areas import Area, Market
from core.staff import render_staff, staff_page
from core.web import SignedInRequest, paginate


class NoticeFilter(forms.Form):
    q = forms.CharField(label="Search", required=False, widget=forms.SearchInput)
    participant = forms.ModelChoiceField(
        Participant.objects.all(),
        to_field_name="code__iexact",
        label="Participant's code",
        required=False,
        widget=forms.TextInput({"size": 12}),
        error_messages={"invalid_choice": "No participant has this code."},
    )
    market = forms.ChoiceField(choices=[("", "All"), *Market.choices], required=False)
    legal = forms.BooleanField(label="Legal notices only", required=False)


@staff_page("notices/", area=Area.PARTICIPANTS, menu=(80, "Notices"))
def notice_list(request: SignedInRequest) -> HttpResponse:
    form = NoticeFilter(request.GET)
    rows = notices_for(request.user, now=clock.now()).select_related("participant")
    if form.is_valid():
        chosen = form.cleaned_data
        rows = matching(rows, chosen["q"]).filter(
            **{name: chosen[name] for name in ("participant", "market") if chosen[name]}
        )
        rows = rows.exclude(number="") if chosen["legal"] else rows
    else:
        rows = rows.none()
    return render_staff(
        request, "accounts/notices/staff_list.html", title="Notices", form=form, page=paginate(request, rows)
    )


@staff_page("notices/<uuid:token>/", area=Area.PARTICIPANTS)
def notice_page(request: SignedInRequest, token: UUID) -> HttpResponse:
    notice = get_object_or_404(notices_for(request.user, now=clock.now()), token=token)
    reads = notice.reads.select_related("user").order_by("read_at")
    return render_staff(request, "accounts/notices/staff_notice.html", title=notice.subject, notice=notice, reads=reads)
