"""The public page that confirms a PDF by its code, by the file itself, or by both. It shows none of the content."""

import hashlib
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from accounts.models import NoticePrint
from core.models import Seal, StoredFile
from core.seals import LENGTH, read_code
from nss.models import FlowBack
from prudential.models import PayoutShare
from settlement.models import DocumentFile
from settlement.payments.models import ReceiptFile

MOST_MEGABYTES = 20


class VerifyForm(forms.Form):
    code = forms.CharField(
        label="Code",
        required=False,
        max_length=100,
        help_text="It is at the foot of every page.",
        widget=forms.TextInput(attrs={"class": "mono", "autocomplete": "off", "spellcheck": "false"}),
    )
    file = forms.FileField(
        label="The PDF, if you have it",
        required=False,
        help_text="It is compared with the original, and not kept.",
        widget=forms.FileInput(attrs={"accept": ".pdf"}),
    )

    def clean_code(self) -> str:
        typed = self.cleaned_data["code"]
        if typed and not read_code(typed):
            raise forms.ValidationError(f"A code has {LENGTH} letters and digits, in five groups of four.")
        return read_code(typed) or ""

    def clean_file(self) -> UploadedFile | None:
        file = self.cleaned_data["file"]
        if file and file.size > MOST_MEGABYTES << 20:
            raise forms.ValidationError(f"This file is over {MOST_MEGABYTES} MB, which no document of ours is.")
        return file

    def clean(self) -> None:
        if not self.errors and not any(self.cleaned_data.values()):
            raise forms.ValidationError("Type the code, choose the file, or both.")


@never_cache
def verify_document(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        form = VerifyForm(request.POST, request.FILES)
    else:
        form = VerifyForm(request.GET if request.GET.get("code") else None)
    answer = _answer(**form.cleaned_data) if form.is_valid() else {}
    return render(request, "audit/verify.html", {"form": form, **answer})


def _answer(*, code: str, file: UploadedFile | None) -> dict[str, Any]:
    seal = Seal.objects.filter(code=code).first() if code else None
    if code and not seal:
        return {"verdict": "unknown_code"}
    if not file:
        return {"verdict": "code", "seal": seal}
    hashed = hashlib.sha256()
    for chunk in file.chunks():
        hashed.update(chunk)
    if seal:
        return {"verdict": "genuine" if seal.sha256 == hashed.hexdigest() else "altered", "seal": seal}
    seal = Seal.objects.filter(sha256=hashed.hexdigest()).first()
    return {"verdict": "genuine" if seal or _was_issued(hashed.hexdigest()) else "unknown_file", "seal": seal}


def _was_issued(sha256: str) -> bool:
    """For a PDF from before there were codes. A file that was merely uploaded is stored too, and does not count."""
    files = list(StoredFile.objects.filter(sha256=sha256).values_list("pk", flat=True))
    issued = (
        DocumentFile.objects.filter(file__in=files, format=DocumentFile.Format.PDF),
        NoticePrint.objects.filter(file__in=files),
        ReceiptFile.objects.filter(file__in=files),
        PayoutShare.objects.filter(advice__in=files),
        FlowBack.objects.filter(certificate__in=files),
    )
    return any(each.exists() for each in issued)
