"""Printing an IMEM run's statements: the duty beside bare WeasyPrint, two workers beside one, and the data files.

Each figure is for a sample of the run's statements. One statement costs the same in a market of any size.
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import django_rq
from django.conf import settings
from django.template.loader import render_to_string
from rq import Worker

from benchmarks.imem_market import PRELIMINARY_AT, build_imem
from benchmarks.market import settle_down
from benchmarks.measuring import Cost, measure, timed
from benchmarks.results import Comparison, WrongResult, expect
from benchmarks.sizes import NATIONAL
from core import approval, pdf
from core.models import DutyRecord, Seal
from operations import scheduler
from settlement.duties import PDF_ALONE
from settlement.models import Document, DocumentFile
from settlement.runs.models import Run
from settlement.runs.services.preparing import prepare_run

SIZES = (NATIONAL,)
SAMPLE = 20
FOR_WORKERS = 40
TO_WARM_UP = 2
POLL_SECONDS = 0.1
PATIENCE_SECONDS = 900
GRACE_SECONDS = 10


def run(participants: int, folder: Path) -> Iterator[Comparison]:
    _say("building the market and issuing its run")
    prepared = prepare_run(build_imem(participants), Run.Kind.PRELIMINARY, by=None, now=PRELIMINARY_AT)
    if prepared.approval:
        approval.approve(prepared.approval, by=None, now=PRELIMINARY_AT)
    settle_down()
    numbers = list(Document.objects.order_by("number").values_list("number", flat=True))
    expect(len(numbers), participants - 2, what="Statements")
    # Evenly spread, so that generators have their share.
    first, *sample = [numbers[0], *numbers[-1 : 0 : -max(len(numbers) // SAMPLE, 1)][:SAMPLE]]

    _say("printing")
    both = measure(partial(_print_both_ways, first, sample))
    product, bare = (_added(costs, both) for costs in zip(*both.value, strict=True))
    yield Comparison(f"{len(sample)} statement PDFs", product, bare, at_most=1.3, grows=False)

    _say("storing the data files")
    data = measure(partial(_store_data, sample[::2]), warm_up=partial(_store_data, [first]))
    expect(DocumentFile.objects.exclude(format="pdf").count(), 2 * len(sample[::2]) + 2, what="Data files")
    alike = _added([bare for _, bare in both.value[::2]], both)
    yield Comparison(f"The CSV and workbook of {len(sample[::2])}, beside their bare PDFs", data, alike, grows=False)

    if len(numbers) >= 4 * FOR_WORKERS:
        _say("running the workers")
        one, two = _one_worker_and_then_two()
        yield Comparison(f"{FOR_WORKERS} PDFs by two workers, beside one", two, one, faster_by=1.7, grows=False)
    printed = DocumentFile.objects.filter(format="pdf")
    expect(DutyRecord.objects.exclude(state=DutyRecord.State.DONE).count(), 0, what="Tasks that failed")
    expect(DutyRecord.objects.filter(subject__startswith=PDF_ALONE).count(), printed.count(), what="PDFs stored")
    expect(Seal.objects.filter(sha256__in=printed.values("file__sha256")).count(), printed.count(), what="PDFs sealed")


def _say(stage: str) -> None:
    print(f"  ({stage})", file=sys.stderr, flush=True)


def _added(costs: Sequence[Cost], process: Cost) -> Cost:
    return Cost(sum(each.seconds for each in costs), sum(each.cpu_seconds or 0 for each in costs), process.megabytes)


def _perform(subject: str) -> None:
    scheduler.perform("print_statement", subject, PRELIMINARY_AT, subject)


def _store_data(numbers: Sequence[str]) -> None:
    for number in numbers:
        _perform(number)


def _print_both_ways(first: str, sample: Sequence[str]) -> list[tuple[Cost, Cost]]:
    """The two take turns, so that a busy moment costs both alike. The first statement warms them up."""
    pages, write, costs = [], _bare_weasyprint(), []

    def render(*arguments: Any) -> str:
        pages.append(render_to_string(*arguments))
        return pages[-1]

    with patch.object(pdf, "render_to_string", render):
        for number in (first, *sample):
            costs.append((timed(partial(_perform, PDF_ALONE + number)), timed(partial(write, pages.pop()))))
    return costs[1:]


def _bare_weasyprint() -> Callable[[str], None]:
    """Its fonts are loaded and its stylesheets parsed beforehand."""
    import weasyprint
    from weasyprint.text.fonts import FontConfiguration

    fonts, files = FontConfiguration(), [pdf.static_file(pdf.STATIC_BASE_URL + name) for name in pdf.STYLESHEETS]
    stylesheets = [weasyprint.CSS(filename=file, font_config=fonts) for file in files]

    def write(html: str) -> None:
        weasyprint.HTML(string=html).write_pdf(stylesheets=stylesheets, font_config=fonts)

    return write


def _one_worker_and_then_two() -> tuple[Cost, Cost]:
    """The scheduler queues all the run's PDFs, and the workers are stopped once enough of them are timed."""
    queue = django_rq.get_queue("print")
    queue.connection.flushdb()
    scheduler.dispatch(PRELIMINARY_AT)

    def wait(is_enough: Callable[[list[int]], bool]) -> list[int]:
        give_up_at = time.monotonic() + PATIENCE_SECONDS
        while not is_enough(done := [each.successful_job_count for each in Worker.all(queue=queue)]):
            if time.monotonic() > give_up_at:
                raise WrongResult("The workers stopped printing.")
            time.sleep(POLL_SECONDS)
        return done

    def time_them(count: int) -> Cost:
        before = sum(wait(lambda done: len(done) == count and min(done) >= TO_WARM_UP))
        started = time.perf_counter()
        wait(lambda done: sum(done) >= before + FOR_WORKERS)
        return Cost(time.perf_counter() - started)

    with ExitStack() as workers:
        workers.enter_context(_worker())
        one = time_them(1)
        workers.enter_context(_worker())
        return one, time_them(2)


@contextmanager
def _worker() -> Iterator[None]:
    argv = [sys.executable, "-m", "django", "worker", "print"]
    with subprocess.Popen(argv, cwd=settings.BASE_DIR) as process:
        try:
            yield
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(GRACE_SECONDS)
            process.kill()
