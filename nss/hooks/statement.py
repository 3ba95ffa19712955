"""The surplus joins each WESM run, and is recorded with its final statements."""

from datetime import datetime

from django.dispatch import receiver

from core.areas import Market
from nss.distribution import SurplusPart
from nss.services.surplus import record_surplus
from settlement.runs.models import Run
from settlement.runs.services.issuing import run_issued
from settlement.wesm import parts

parts.register(SurplusPart())


@receiver(run_issued)
def _record(run: Run, now: datetime, **signal: object) -> None:
    if run.market_period.market == Market.WESM and run.kind == Run.Kind.FINAL:
        record_surplus(run, now=now)
