"""The awarding rule alone, beside ASSUME's pay-as-clear market on the same book.

ASSUME is no dependency of Tuos. The first run installs it in an environment of its own, in the user's cache folder.
"""

import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from benchmarks.eodps_market import CUT_OFF_AT, MBA_KW, SCARCE_KW
from benchmarks.measuring import Cost, median
from benchmarks.results import Comparison, NotMeasured, expect
from benchmarks.sizes import NATIONAL
from bidding.rules.auction import Award, ClearedHour, Offer, clear_hour
from core.hours import HOURS

SIZES = (NATIONAL,)
ASSUME = "assume-framework==0.6.0"
SCRIPT = Path(__file__).parent.parent / "assume_clearing.py"
FLOOR = Decimal("4.4")
TIMES = 7


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    """Half the participants bid in each hour."""
    bidders = participants // 2
    book, capacity_kw = _book(bidders), Decimal(bidders * SCARCE_KW)
    theirs = _clear_with_assume(book, capacity_kw, folder)
    costs = [_clear(book, capacity_kw) for _ in range(TIMES)]
    for hour, cleared, winners, price in zip(HOURS, costs[0].value, theirs["winners"], theirs["prices"], strict=True):
        _compare(cleared, winners, price, hour=hour, capacity_kw=capacity_kw)
    baseline = median([Cost(seconds) for seconds in theirs["seconds"]])
    yield Comparison(f"Clearing 24 hours of {bidders:,} bids", median(costs), baseline, faster_by=3, grows=False)


def _book(bidders: int) -> list[list[Offer]]:
    """Return each hour's offers in the order received. No two have one price, since ASSUME breaks ties by chance."""
    chance = random.Random(1)
    codes = [f"B{number:04}" for number in chance.sample(range(bidders), bidders)]
    moments = [CUT_OFF_AT - timedelta(seconds=bidders - place) for place in range(bidders)]
    return [
        [
            Offer(code, FLOOR + Decimal(steps).scaleb(-4), Decimal(chance.randrange(1000, MBA_KW + 1)), moment)
            for code, moment, steps in zip(codes, moments, chance.sample(range(21 * bidders), bidders), strict=True)
        ]
        for _ in HOURS
    ]


def _clear(book: list[list[Offer]], capacity_kw: Decimal) -> Cost:
    started = time.perf_counter()
    cleared = [clear_hour(offers, capacity_kw=capacity_kw) for offers in book]
    return Cost(time.perf_counter() - started, value=cleared)


def _compare(cleared: ClearedHour, winners: list[str], price: float, *, hour: int, capacity_kw: Decimal) -> None:
    """The rules part at the first bid that does not fit: ASSUME gives it what is left, and takes its price."""
    awarded = [offer for offer, award in cleared.stack if award == Award.AWARDED]
    expect(sorted(offer.code for offer in awarded), winners, what=f"Whole awards of hour {hour}, as ASSUME's")
    expect(cleared.day_ahead_price, min(offer.php_per_kwh for offer in awarded), what=f"Price of hour {hour}")
    cut = [offer for offer, award in cleared.stack if award == Award.DID_NOT_FIT and cleared.awarded_kw < capacity_kw]
    expect(float((awarded + cut)[-1].php_per_kwh), price, what=f"Marginal price of hour {hour}, as ASSUME's")


def _clear_with_assume(book: list[list[Offer]], capacity_kw: Decimal, folder: Path) -> Any:
    """ASSUME gets floats, as it is used to. It writes a log where it runs, so that is the job's own folder."""
    hours = [[(offer.code, float(offer.php_per_kwh), float(offer.kw)) for offer in offers] for offers in book]
    given = json.dumps({"hours": hours, "capacity_kw": float(capacity_kw), "floor": float(FLOOR), "times": TIMES})
    return json.loads(_call(_assume_python(), "-I", SCRIPT, given=given, cwd=folder, failure="ASSUME did not run"))


def _assume_python() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").resolve()
    environment = cache / "tuos" / ASSUME.replace("==", "-")
    python, mark = environment / "bin" / "python", environment / "installed"
    if not (mark.exists() and python.exists()):
        print(f"  Installing {ASSUME} in {environment}. This happens once, and takes a few minutes.", file=sys.stderr)
        failure = f"{ASSUME} could not be installed in {environment}"
        _call(sys.executable, "-m", "venv", "--clear", environment, failure=failure)
        _call(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", ASSUME, failure=failure)
        mark.touch()
    return python


def _call(*argv: str | Path, failure: str, given: str = "", cwd: Path | None = None) -> str:
    done = subprocess.run(argv, input=given, cwd=cwd, capture_output=True, text=True, check=False)
    if done.returncode:
        cause = (done.stderr or done.stdout).strip().rpartition("\n")[2]
        raise NotMeasured(f"{failure}. {cause}")
    return done.stdout
