"""The indicative surplus in the portal's menu."""

from core import menu
from nss.views.indicative import supplies_from_wesm

menu.register(menu.Entry(79, "Indicative surplus", "indicative_surplus", supplies_from_wesm))
