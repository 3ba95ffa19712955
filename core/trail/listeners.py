"""Approvals, imports, settings and sign-ins reach the trail by signals, whichever code brings them about."""

from typing import Any

from django.contrib.auth import get_user_model
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.db.models.signals import post_save
from django.dispatch import receiver

from core import clock
from core.hours import format_day
from core.loading.registry import TABLES
from core.models import Approval, Setting, Upload
from core.trail.seals import FOR_GOOD, seal, sealed_until
from core.trail.visits import VISIT
from core.trail.writing import PARTIES, Kind, note

# Even the name of a file of bids could tell who has bid, and a faulty one has no delivery date to wait for.
seal(Upload, lambda upload: FOR_GOOD if upload.table in TABLES and TABLES[upload.table].sealed else None)


def _visitor() -> Any:
    user = getattr(visit.request, "user", None) if (visit := VISIT.get()) else None
    return user if user and user.is_authenticated else None


@receiver(post_save, sender=Approval)
def _approval_saved(instance: Approval, created: bool, **signal: Any) -> None:
    parties = (instance.payload.get(party) for party in PARTIES)
    about: dict[str, Any] = {"participant_id": next((each for each in parties if isinstance(each, int)), None)}
    facts = [f"{label}: {value}" for label, value in instance.facts]
    if created:
        about |= {"by": instance.prepared_by, "now": instance.prepared_at, "detail": "\n".join(facts)}
        note(Kind.APPROVAL, instance.title, "Sent for approval", **about)
    elif instance.decided_at:
        about |= {"by": instance.decided_by, "now": instance.decided_at, "detail": instance.note}
        note(Kind.APPROVAL, instance.title, instance.get_state_display(), **about)


@receiver(post_save, sender=Upload)
def _upload_saved(instance: Upload, created: bool, update_fields: Any, **signal: Any) -> None:
    """A file that came by the command line or a replay is loaded as it is received, so it gets one entry."""
    about: dict[str, Any] = {"sealed_until": sealed_until([instance])}
    if created:
        about |= {"by": instance.uploaded_by, "now": instance.uploaded_at, "detail": f"SHA-256: {instance.sha256}"}
        note(Kind.UPLOAD, instance.name, f"Received for the table {instance.table}", **about)
    elif instance.uploaded_by_id and "state" in (update_fields or ()) and instance.state != Upload.State.QUEUED:
        note(Kind.UPLOAD, instance.name, instance.get_state_display(), by=_visitor(), now=clock.now(), **about)


@receiver(post_save, sender=Setting)
def _setting_saved(instance: Setting, **signal: Any) -> None:
    earlier = Setting.objects.filter(name=instance.name, from_date__lte=instance.from_date).exclude(pk=instance.pk)
    before = earlier.order_by("from_date", "id").values_list("value", flat=True).last()
    note(
        Kind.CHANGE,
        f"Setting: {instance.name}",
        f"Set from {format_day(instance.from_date)}",
        by=_visitor(),
        now=instance.recorded_at,
        detail=f"Value: {before or 'not set'} → {instance.value}",
    )


@receiver(user_logged_in)
def _signed_in(user: Any, **signal: Any) -> None:
    note(Kind.SIGN_IN, user.username, "Signed in", by=user, now=clock.now())


@receiver(user_logged_out)
def _signed_out(user: Any, **signal: Any) -> None:
    if user:
        note(Kind.SIGN_IN, user.username, "Signed out", by=user, now=clock.now())


@receiver(user_login_failed)
def _refused(credentials: dict[str, Any], **signal: Any) -> None:
    """What was typed is kept only if it is somebody's username: it may be a password in the wrong box."""
    typed = str(credentials.get("username") or "").replace("\0", "")
    if user := get_user_model().objects.filter(username__iexact=typed).first():
        note(Kind.SIGN_IN, user.username, "Sign-in refused", by=user, now=clock.now())
