"""Things left half done for the visitor to finish."""

from datetime import datetime

from accounts.models import User
from accounts.selectors import grids_by_code
from bidding.rules.bulletins import offered_dates
from bidding.services import bulletins
from core.hours import local_date
from operations.demo import cast, world


def tell(now: datetime) -> None:
    users = {user.username: user for user in User.objects.all()}
    _amend_a_bulletin(by=users["market"], now=now)


def _amend_a_bulletin(*, by: User, now: datetime) -> None:
    offer, day = cast.GRIDS[0], offered_dates(local_date(now))[-2]
    hours = [each._replace(capacity_kw=each.capacity_kw - 2000) for each in world.offered_hours(offer, day)]
    draft = bulletins.save_draft(grid=grids_by_code()[offer.code], delivery_date=day, hours=hours, by=by, now=now)
    bulletins.submit([draft], by=by, now=now)
