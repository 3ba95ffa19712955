"""A bank charge is billed when a second officer approves it."""

from core import approval
from prudential.services.bank_charges import bill_approved

approval.register(approval.Kind("bank_charge", bill_approved))
