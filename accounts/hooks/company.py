"""The Company page's place in the portal's menu."""

from accounts.access import is_participant
from core import menu

menu.register(menu.Entry(120, "Company", "company", is_participant))
