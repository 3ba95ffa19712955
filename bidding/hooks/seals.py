"""Until the cut-off the trail tells nothing of a bid, of its receipt or of the scan of its fax (ruling E4)."""

from accounts.models import Attachment, Notice
from bidding.models import Bid
from bidding.rules.bids import cut_off_at
from core.trail import seal

seal(Bid, lambda bid: cut_off_at(bid.delivery_date))
seal(Attachment, lambda attachment: attachment.sealed_until)
seal(Notice, lambda notice: notice.sealed_until)
