"""Files attached to a case: limited in size and type, and served only to those entitled."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import PurePath
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db import models, transaction
from django.db.models import Q, QuerySet

from accounts.models import Attachment, Participant, User
from core.models import StoredFile
from core.workflow import subject_key

MOST_MEGABYTES = 10
MOST_FILES = 5
# How a file of each kind begins. A CSV file has no such mark.
SIGNATURES = {
    ".pdf": b"%PDF-",
    ".png": b"\x89PNG",
    ".jpg": b"\xff\xd8\xff",
    ".jpeg": b"\xff\xd8\xff",
    ".xlsx": b"PK",
    ".docx": b"PK",
    ".csv": b"",
}
KINDS = "PDF, PNG, JPEG, XLSX, DOCX or CSV"


class AttachmentField(forms.FileField):
    def __init__(self, **options: Any) -> None:
        options["help_text"] = f"{options.get('help_text', '')} {KINDS}, up to {MOST_MEGABYTES} MB.".strip()
        super().__init__(widget=forms.FileInput(attrs={"accept": ",".join(SIGNATURES)}), **options)

    def validate(self, value: UploadedFile | None) -> None:
        super().validate(value)
        if not value:
            return
        suffix = PurePath(value.name or "").suffix.lower()
        if suffix not in SIGNATURES:
            raise forms.ValidationError(f"{value.name} is not a {KINDS} file.")
        if (value.size or 0) > MOST_MEGABYTES * 2**20:
            raise forms.ValidationError(f"{value.name} is larger than {MOST_MEGABYTES} MB.")
        start = value.read(8)
        value.seek(0)
        if not start.startswith(SIGNATURES[suffix]):
            raise forms.ValidationError(f"{value.name} is named {suffix} but holds something else. Save it again.")


class SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class AttachmentsField(AttachmentField):
    """An optional list of files, each within the limits."""

    def __init__(self, *, help_text: str = "") -> None:
        super().__init__(label="Attachments", required=False, help_text=f"{help_text} Up to {MOST_FILES} files, each")
        self.widget = SeveralFilesInput(attrs=self.widget.attrs)

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        if len(data or ()) > MOST_FILES:
            raise forms.ValidationError(f"Attach up to {MOST_FILES} files at a time.")
        clean_one = super().clean
        return [clean_one(each) for each in data or ()]


class MessageForm(forms.Form):
    note = forms.CharField(label="Message", widget=forms.Textarea(attrs={"rows": 4}), max_length=4000)
    attachments = AttachmentsField()


@transaction.atomic
def attach(
    case: models.Model,
    file: UploadedFile,
    *,
    title: str,
    readers: Iterable[Participant],
    by: User | None,
    now: datetime,
    sealed_until: datetime | None = None,
) -> Attachment:
    file.seek(0)
    stored = StoredFile.objects.store(name=file.name or title, content=file.read())
    attachment = Attachment.objects.create(
        subject=subject_key(case),
        title=title,
        name=stored.name,
        file=stored,
        sealed_until=sealed_until,
        added_by=by,
        added_at=now,
    )
    attachment.readers.set(readers)
    return attachment


def attach_all(
    case: models.Model, files: Iterable[UploadedFile], *, reader: Participant, by: User, now: datetime
) -> None:
    """Attach files under their own names, for staff and one participant to read."""
    for file in files:
        attach(case, file, title=PurePath(file.name or "").stem[:200], readers=[reader], by=by, now=now)


def readable_attachments(user: User, *, now: datetime) -> QuerySet[Attachment]:
    unsealed = Q(sealed_until=None) | Q(sealed_until__lt=now)
    if user.is_staff:
        return Attachment.objects.filter(unsealed)
    if user.participant_id is None:
        return Attachment.objects.none()
    return Attachment.objects.filter(unsealed | user.knowable(sealed_at="added_at"), readers=user.participant_id)


def attachments_of(case: models.Model, user: User, *, now: datetime) -> QuerySet[Attachment]:
    return readable_attachments(user, now=now).filter(subject=subject_key(case)).select_related("added_by")
