"""Stopping guesses, without letting an outsider keep a user out.

Wrong guesses count against the username, wherever they come from: no address is looked at, so neither many addresses
nor a forged one helps. But each browser in which the user has signed in before has a count of its own, which nobody
else can run up. A name that does not exist is counted and locked just the same. Locks go by the real clock.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil
from typing import TypeVar

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from accounts.models import Guess, User
from core import workflow
from core.errors import RefusedError
from core.locks import lock
from core.outbox import queue_mail

Result = TypeVar("Result")

QUARTER_HOUR, MEMORY = timedelta(minutes=15), timedelta(days=1)
# The most wrong guesses within each span. A code has only six digits, so it gets fewer.
LIMITS: dict[str, dict[timedelta, int]] = {
    Guess.Secret.PASSWORD: {QUARTER_HOUR: 10, MEMORY: 50},
    Guess.Secret.CONFIRMATION: {QUARTER_HOUR: 10, MEMORY: 50},
    Guess.Secret.CODE: {QUARTER_HOUR: 5, MEMORY: 15},
}


@dataclass(frozen=True)
class Lock:
    secret: str
    browser: str
    wait: timedelta

    @property
    def what(self) -> str:
        label = Guess.Secret(self.secret).label
        if self.secret == Guess.Secret.CONFIRMATION:
            return label
        return f"{label} from {'one browser used before' if self.browser else 'a new browser'}"

    @property
    def wait_words(self) -> str:
        minutes = ceil(self.wait / timedelta(minutes=1))
        return f"{ceil(minutes / 60)} hours" if minutes > 90 else f"{minutes} minute{'s' * (minutes != 1)}"


def name_key(username: str) -> str:
    """Upper case, as the database compares usernames, so that no other spelling of one gets a count of its own."""
    return salted_hmac("accounts.lockout", username.upper(), algorithm="sha256").hexdigest()


def guarded(check: Callable[[], Result], *, username: str, secret: str, browser: str = "", now: datetime) -> Result:
    """Run a check unless it is locked, and count it if its result is false. Call this outside any transaction.

    The guess is counted first and forgiven afterwards, so that many sent at once cannot all slip under the limit.
    """
    name = name_key(username)
    with transaction.atomic():
        lock(f"guess:{name}:{secret}:{browser}")
        if held := _lock(name, secret, browser):
            raise RefusedError(_refusal(held))
        guess = Guess.objects.create(name=name, secret=secret, browser=browser, made_at=timezone.now())
    if result := check():
        guess.delete()
    elif held := _lock(name, secret, browser):
        _report(held, username=username, now=now)
    return result


def locks_of(user: User) -> list[Lock]:
    return locks_by_user([user])[user]


def locks_by_user(users: Iterable[User]) -> dict[User, list[Lock]]:
    named = {name_key(user.username): user for user in users}
    times = defaultdict(list)
    for guess in Guess.objects.filter(name__in=named).order_by("-made_at"):
        times[guess.name, guess.secret, guess.browser].append(guess.made_at)
    found: dict[User, list[Lock]] = defaultdict(list)
    for (name, secret, browser), made in times.items():
        if wait := _wait(secret, made):
            found[named[name]].append(Lock(secret, browser, wait))
    return found


def forget_guesses(user: User) -> None:
    Guess.objects.filter(name=name_key(user.username)).delete()


def _lock(name: str, secret: str, browser: str) -> Lock | None:
    guesses = Guess.objects.filter(name=name, secret=secret, browser=browser).order_by("-made_at")
    wait = _wait(secret, list(guesses.values_list("made_at", flat=True)))
    return Lock(secret, browser, wait) if wait else None


def _wait(secret: str, newest_first: Sequence[datetime]) -> timedelta:
    ends = [newest_first[most - 1] + span for span, most in LIMITS[secret].items() if len(newest_first) >= most]
    return max([timedelta(), *(end - timezone.now() for end in ends)])


def _refusal(held: Lock) -> str:
    others = "ask your administrator to lift the lock"
    if held.secret == Guess.Secret.PASSWORD:
        others = f"use another browser in which you have signed in before, reset your password, or {others}"
    return f"Too many wrong attempts. Try again in {held.wait_words}, or {others}."


@transaction.atomic
def _report(held: Lock, *, username: str, now: datetime) -> None:
    user = User.objects.filter(username__iexact=username).first()
    if user is None:
        return
    workflow.record(user, "Locked after wrong attempts", by=None, now=now, note=f"{held.what}, for {held.wait_words}.")
    if held.secret == Guess.Secret.CODE:
        body = (
            f"Somebody gave the right password for {user.username}, and then too many wrong codes. "
            "If it was not you, change your password now."
        )
        queue_mail(recipients=[user.email], subject="Wrong codes for your Tuos sign-in", body=body, now=now)
