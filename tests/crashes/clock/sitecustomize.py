"""On the path of a test's site: moves the clock of its every process by the seconds that a file holds."""

import os
import sys
from datetime import timedelta
from pathlib import Path

from django.utils import timezone

_real_now = timezone.now
_lead = Path(os.environ["CLOCK_LEAD_FILE"])
timezone.now = lambda: _real_now() + timedelta(seconds=float(_lead.read_text()))

if "migrate" in sys.orig_argv:
    os.environ["TUOS_THROWAWAY"] = "1"  # takes the short cut to the same schema
