"""The fax machine's clock (IRR 5k-l)."""

from datetime import date, datetime, time

from core.hours import MANILA, at

# A fax machine stamps whole minutes, so a smaller difference cannot be read off it.
TOLERATED_DRIFT_SECONDS = 60
DAY_SECONDS = 86_400


def clock_check_due_at(day: date) -> datetime:
    return at(day, 7)


def drift_seconds(*, fax_time: time, server_at: datetime) -> int:
    """Return how far the fax machine is ahead of the server, the shorter way round midnight."""
    server = server_at.astimezone(MANILA).replace(microsecond=0)
    ahead = int((datetime.combine(server.date(), fax_time, MANILA) - server).total_seconds())
    return (ahead + DAY_SECONDS // 2) % DAY_SECONDS - DAY_SECONDS // 2


def describe_drift(ahead_seconds: int) -> str:
    if not ahead_seconds:
        return "in step"
    minutes, seconds = divmod(abs(ahead_seconds), 60)
    size = " ".join(f"{number} {unit}" for number, unit in ((minutes, "min"), (seconds, "s")) if number)
    return f"{size} {'fast' if ahead_seconds > 0 else 'slow'}"
