"""The WSGI entry point. It loads now what a first bid would wait for.

The web server forks after importing it, so it must open no connection.
"""

import gc
import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application
from django.template.loader import get_template
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
application = get_wsgi_application()
import_module("api.v1.root")
reverse("bid")
for name in ("base.html", "components/shell.html", "components/main.html", "bidding/bid.html", "bidding/receipt.html"):
    get_template(name)
gc.freeze()  # the collector need not go through all this again, and the processes can share its memory
