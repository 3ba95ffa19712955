"""Payouts and bank accounts take a second officer."""

from core.approval import Kind, register
from prudential.selectors.payouts import ACCOUNT_CHANGE
from prudential.services import bank_accounts, payouts

register(Kind(payouts.KIND, payouts.apply_payout, payouts.drop_payout))
register(Kind(ACCOUNT_CHANGE, bank_accounts.apply_account))
