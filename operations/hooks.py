"""The portal's first menu entry."""

from accounts.access import is_participant
from core import menu

menu.register(menu.Entry(0, "Home", "home", is_participant))
