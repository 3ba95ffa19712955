"""What guards a sign-in besides the password: the second factor, and the count of wrong guesses."""

from django.db import models

from accounts.models.users import User


class Authenticator(models.Model):
    """A user's authenticator app. It exists only once the user has shown a code from it."""

    user = models.OneToOneField(User, models.PROTECT, related_name="+")
    sealed_key = models.TextField(help_text="Encrypted under SECRET_KEY.")
    last_step = models.BigIntegerField(help_text="The time step of the last code accepted. None up to it works again.")
    added_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Authenticator of {self.user}"


class RecoveryCode(models.Model):
    """Stands in for the authenticator, once. Only its digest is kept, and only until it is used."""

    authenticator = models.ForeignKey(Authenticator, models.CASCADE, related_name="recovery_codes")
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return "Recovery code"


class Guess(models.Model):
    """An attempt that failed, or is being checked. Its username need not exist."""

    class Secret(models.TextChoices):
        PASSWORD = "password", "Signing in"
        CODE = "code", "Giving the second factor"
        CONFIRMATION = "confirmation", "Confirming the password while signed in"

    name = models.CharField(max_length=64, db_index=True, help_text="A keyed digest: people mistype passwords here.")
    secret = models.CharField(max_length=15, choices=Secret)
    browser = models.CharField(max_length=32, blank=True, help_text="Blank for all that the user has not used before.")
    made_at = models.DateTimeField(help_text="By the real clock.")

    def __str__(self) -> str:
        return self.get_secret_display()
