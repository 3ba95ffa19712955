"""An accumulated amount counts once a second officer approves it."""

from core import approval
from nss.services import accumulations

approval.register(approval.Kind("nss_accumulation", accumulations.apply_approved, accumulations.drop_rejected))
