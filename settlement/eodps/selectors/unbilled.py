"""Awards that have no bill yet, found without reading the years of those that have."""

from datetime import datetime

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import CharField, Exists, OuterRef, QuerySet
from django.db.models.functions import Cast

from bidding.models import Auction, Outcome
from bidding.selectors.awards import awards
from core.models import DutyRecord
from core.prepared import among
from settlement.models import Document

DAILY_BILLS = "eodps_daily_bills"  # the duty, which is done only when every award of its date is billed


def unbilled_awards(*, as_of: datetime | None = None) -> QuerySet[Outcome]:
    """Return those that had no daily bill at a moment, or else that have none now."""
    done = DutyRecord.objects.filter(
        duty=DAILY_BILLS, subject=Cast(OuterRef("delivery_date"), CharField()), state=DutyRecord.State.DONE
    )
    bill = Document.objects.filter(
        kind=Document.Kind.DAILY, participant=OuterRef("participant"), first_date=OuterRef("delivery_date")
    )
    if as_of:
        done, bill = done.filter(tried_at__lte=as_of), bill.filter(issued_at__lte=as_of)
    open_dates = ArraySubquery(Auction.objects.filter(~Exists(done)).values("delivery_date"))
    # PostgreSQL looks an array's values up in an index, whereas for IN (subquery) it may choose to read the table.
    return awards().filter(among("delivery_date", open_dates, of="date"), ~Exists(bill))
