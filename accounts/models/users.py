"""Users. Each has one role, and the role alone decides what it may do."""

from datetime import datetime, timedelta
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower

from accounts.models.participants import Grid, Participant
from core.areas import Area


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", "Administrator"
    MARKET_OFFICER = "market_officer", "Market officer"
    BILLING_OFFICER = "billing_officer", "Billing officer"
    METERING_OFFICER = "metering_officer", "Metering officer"
    TREASURY_OFFICER = "treasury_officer", "Treasury officer"
    AUDITOR = "auditor", "Auditor"
    AREA_OFFICE = "area_office", "Area office"
    PARTICIPANT_ADMIN = "participant_admin", "Company administrator"
    TRADER = "trader", "Trader"
    VIEWER = "viewer", "Viewer"


STAFF_AREAS: dict[str, frozenset[str]] = {
    Role.ADMINISTRATOR: frozenset(Area),
    Role.MARKET_OFFICER: frozenset({Area.PARTICIPANTS, Area.AUCTION, Area.METERING, Area.SETUP}),
    Role.BILLING_OFFICER: frozenset(
        {Area.METERING, Area.BILLING, Area.COLLECTIONS, Area.SECURITY, Area.SURPLUS, Area.SETUP}
    ),
    Role.METERING_OFFICER: frozenset({Area.METERING}),
    Role.TREASURY_OFFICER: frozenset({Area.COLLECTIONS, Area.SECURITY}),
    Role.AUDITOR: frozenset(),
}
PARTICIPANT_ROLES = (Role.PARTICIPANT_ADMIN, Role.TRADER, Role.VIEWER)
ROLE_POWERS = {
    Role.ADMINISTRATOR: "Acts in every area, and alone manages users and roles.",
    Role.MARKET_OFFICER: "Acts on participants and accreditation, the auction, metering and set-up.",
    Role.BILLING_OFFICER: "Acts on metering, billing, collections, security, surplus and set-up.",
    Role.METERING_OFFICER: "Acts on metering alone.",
    Role.TREASURY_OFFICER: "Acts on collections and security, and issues no bill.",
    Role.AUDITOR: "Reads every staff page and changes nothing.",
    Role.AREA_OFFICE: "Sees one grid's awards in the portal, and no staff page.",
    Role.PARTICIPANT_ADMIN: "Does all that a trader does, and manages the company's users.",
    Role.TRADER: "Bids and acts for the company.",
    Role.VIEWER: "Reads the company's pages and changes nothing.",
}
LONGEST_SEAL = timedelta(days=7)  # bids are taken for seven days ahead


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(username__iexact=username)

    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(username=username, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, username: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(username, password, role=Role.ADMINISTRATOR, **fields)


class User(AbstractBaseUser):
    username = models.CharField(max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    name = models.CharField(max_length=200)
    email = models.EmailField(blank=True)
    role = models.CharField(max_length=20, choices=Role)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="users")
    grid = models.ForeignKey(
        Grid, models.PROTECT, null=True, blank=True, related_name="+", help_text="For an area office: its grid."
    )
    is_active = models.BooleanField("may sign in", default=True)
    session_epoch = models.PositiveIntegerField(db_default=0, default=0, help_text="Raising it ends every session.")
    # See accounts.services.vouching for these three.
    let_in_at = models.DateTimeField(null=True, blank=True, help_text="Bids sealed by then are sealed from it too.")
    awaits_vouching = models.BooleanField(db_default=False, default=False)
    email_is_from_staff = models.BooleanField(
        db_default=False, default=False, help_text="Staff set the address, and no link has been used since."
    )

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"
    REQUIRED_FIELDS: ClassVar[list[str]] = ["name", "email"]

    class Meta:
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"), name="username_in_any_case", violation_error_message="This username is taken."
            ),
            # Staff can never be a bidder's user too, which would open its sealed bids to them (IRR 6a).
            models.CheckConstraint(
                name="participant_goes_with_role",
                condition=Q(role__in=PARTICIPANT_ROLES, participant__isnull=False)
                | (~Q(role__in=PARTICIPANT_ROLES) & Q(participant__isnull=True)),
                violation_error_message=(
                    "A company administrator, trader or viewer belongs to a participant, and no other role does."
                ),
            ),
            models.CheckConstraint(
                name="grid_goes_with_role",
                condition=Q(role=Role.AREA_OFFICE, grid__isnull=False)
                | (~Q(role=Role.AREA_OFFICE) & Q(grid__isnull=True)),
                violation_error_message="An area office has a grid, and no other role does.",
            ),
        ]

    def __str__(self) -> str:
        return self.name or self.username

    def get_session_auth_hash(self) -> str:
        return f"{super().get_session_auth_hash()}{self.session_epoch or ''}"

    def end_sessions(self) -> None:
        User.objects.filter(pk=self.pk).update(session_epoch=F("session_epoch") + 1)
        self.refresh_from_db(fields=["session_epoch"])

    @property
    def is_staff(self) -> bool:
        return self.role in STAFF_AREAS

    @property
    def is_superuser(self) -> bool:
        return self.role == Role.ADMINISTRATOR

    @property
    def areas(self) -> frozenset[str]:
        """The areas in which this officer may act."""
        return STAFF_AREAS.get(self.role, frozenset()) if self.is_active else frozenset()

    @property
    def may_act(self) -> bool:
        """Whether a participant's user may commit its company, and not only look."""
        return self.is_active and self.role in (Role.PARTICIPANT_ADMIN, Role.TRADER)

    @property
    def status(self) -> tuple[str, str]:
        """Whether it can sign in, in words and as a badge's tone."""
        if not self.is_active:
            return "Disabled", "neutral"
        if not self.has_usable_password():
            return "Invited", "info"
        return ("To be vouched for", "warn") if self.awaits_vouching else ("Active", "good")

    @property
    def sees_all_bids_at(self) -> datetime | None:
        """When the last bid that can have been sealed as it was let in is open."""
        return self.let_in_at and self.let_in_at + LONGEST_SEAL

    def may_know(self, *, sealed_at: datetime, sent_by_id: int | None) -> bool:
        """Whether a participant's user may read one of its company's bids before the cut-off (ruling E4)."""
        is_since = self.let_in_at is None or sealed_at > self.let_in_at
        return is_since and (not self.awaits_vouching or sent_by_id == self.pk)

    def knowable(self, *, sealed_at: str, sent_by: str | None = None) -> Q:
        """`may_know` as a filter, given the names of the columns. Without `sent_by`, staff made the rows."""
        rows = Q(**{f"{sealed_at}__gt": self.let_in_at}) if self.let_in_at else Q(pk__isnull=False)
        if self.awaits_vouching:
            rows &= Q(**{sent_by: self.pk}) if sent_by else Q(pk__in=[])
        return rows

    def may_vouch_for(self, other: "User") -> bool:
        return self.acts_for(other.participant_id) and not self.awaits_vouching

    def manages(self, participant_id: int | None) -> bool:
        """Whether it may invite and change a participant's users or, with None, the operator's."""
        is_own = self.role == Role.PARTICIPANT_ADMIN and self.acts_for(participant_id) and not self.awaits_vouching
        return self.can(Area.ACCESS) or is_own

    def can(self, area: str) -> bool:
        return area in self.areas

    def acts_for(self, participant_id: int | None) -> bool:
        return self.may_act and self.participant_id == participant_id

    def has_perm(self, perm: str, obj: object = None) -> bool:
        """Django's per-model permissions are not used; the admin asks `can` instead."""
        return self.is_active and self.is_superuser

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_active and self.is_staff


class PasswordLink(models.Model):
    """A link by which a user chooses a password, once. Only a digest of its secret is kept here."""

    user = models.ForeignKey(User, models.PROTECT, related_name="password_links")
    sha256 = models.CharField(max_length=64, unique=True)
    issued_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    spent = models.BooleanField(default=False, help_text="Used, or cancelled by a later change.")
    was_shown = models.BooleanField(db_default=False, default=False, help_text="To its issuer, instead of mailed.")

    def __str__(self) -> str:
        return f"Link for {self.user}"
