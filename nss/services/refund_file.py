"""From consumption files to a refund file (NSS Rules 5.2.2; ruling N5), in bounded memory and without a database."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from itertools import compress, zip_longest
from operator import eq
from pathlib import Path
from typing import IO, NamedTuple

from core.sheets import BadFile, Batch, Fault, write_csv
from core.sheets.faults import MAX_FAULTS, quoted
from core.spool import Shelf, Spool, sort_keys
from nss.rules.flowback import monthly_amounts
from nss.services.refund_lines import Figures, MonthlyLines
from nss.tables import consumption
from nss.tables.consumption import ConsumptionFile

HEADINGS = ("customer", "period", "amount")

Progress = Callable[[str, int, int], None]  # the step, and how many rows of how many it has done


class Month(NamedTuple):
    period: str
    customers: int
    kwh: Decimal
    amount: Decimal


class FaultyFiles(Exception):
    def __init__(self, files: Sequence[BadFile]) -> None:
        self.files = list(files)
        super().__init__("\n".join(map(str, files)))


def write_refunds(
    files: Sequence[ConsumptionFile],
    *,
    amount: Decimal,
    out: IO[bytes],
    periods: Collection[str] = (),
    progress: Progress = lambda step, done, total: None,
    folder: Path | None = None,
) -> list[Month]:
    """Write each customer's refund for each month, by month and then by code. `periods` are the months required.

    Raises FaultyFiles, possibly after it has begun to write: the caller must then throw `out` away.
    """
    with closing(Spool(folder)) as spool, closing(Shelf(folder)) as shelf:
        counts = _read(files, spool, periods=periods, progress=progress)
        months = sorted(counts)
        spool.begin_sorting(months[0])
        figures: dict[str, Figures] = {}
        for period in counts:
            progress("Adding up", sum(map(counts.__getitem__, figures)), counts.total())
            figures[period] = Figures(spool.values(period), shelf)
        weights = {period: each.total for period, each in figures.items()}
        if not any(weights.values()):
            cause = f"The kWh is zero in every row, all {counts.total():,} of them, so there is nothing to share by."
            raise _as_a_whole(files, cause, column="kwh")
        amounts = monthly_amounts(amount, weights)
        out.write(write_csv(HEADINGS, ()))
        repeated: list[tuple[str, str]] = []
        done = 0
        for period, following in zip_longest(months, months[1:]):
            if following:
                spool.begin_sorting(following)
            for rows in _write_month(spool, period, amounts[period], figures[period], out, repeated):
                done += rows
                progress(*(("Sharing out", done, counts.total()) if done else ("Sorting", 0, 0)))
    if repeated:
        raise FaultyFiles(_find_repeats(files, set(repeated), progress))
    return [
        Month(period, counts[period], Decimal(weights[period]).scaleb(-consumption.KWH_PLACES), amounts[period])
        for period in months
    ]


def _read(
    files: Sequence[ConsumptionFile], spool: Spool, *, periods: Collection[str], progress: Progress
) -> Counter[str]:
    """Check and spool every row. Returns each month's number of customers."""
    if len(files) > consumption.MOST_FILES or sum(file.path.stat().st_size for file in files) > consumption.MOST_BYTES:
        raise _as_a_whole(files, f"This is more than one flow-back takes. {consumption.LIMITS_IN_WORDS}")
    counts: Counter[str] = Counter()
    faulty = []
    for file in files:
        try:
            for done, total in _read_file(file, spool, counts, periods=periods):
                progress(f"Checking file {files.index(file) + 1} of {len(files)}", done, total)
        except BadFile as error:
            faulty.append(error.with_traceback(None))  # Its frames would keep a whole workbook in memory.
    if faulty:
        raise FaultyFiles(faulty)
    if not counts:
        raise _as_a_whole(files, "There are no rows below the headings.")
    if missing := sorted(set(periods) - set(counts)):
        raise _as_a_whole(
            files, f"There are no rows for {', '.join(missing)}. Send every month of the amount together."
        )
    return counts


def _read_file(
    file: ConsumptionFile, spool: Spool, counts: Counter[str], *, periods: Collection[str]
) -> Iterator[tuple[int, int]]:
    sheet = file.open()
    strays = set()
    for batch in sheet.batches():
        for period, (customers, kwh) in _by_period(batch).items():
            if period not in counts and (cause := _unwanted(period, periods, months_so_far=len(counts))):
                if period not in strays:
                    sheet.fault(batch.numbers[batch.columns["period"].index(period)], "period", cause)
                strays.add(period)
                continue
            spool.add(period, customers, kwh)
            counts[period] += len(customers)
        if counts.total() > consumption.MOST_ROWS:
            sheet.fault(batch.numbers[-1], "", f"This is more than one flow-back takes. {consumption.LIMITS_IN_WORDS}")
            break
        yield batch.numbers[-1], sheet.most_rows
    sheet.check()


def _unwanted(period: str, periods: Collection[str], *, months_so_far: int) -> str:
    if periods and period not in periods:
        return f"{period} is not among the months in which the amount arose, {min(periods)} to {max(periods)}."
    if months_so_far >= consumption.MOST_MONTHS:
        return f"{period} is one month too many: a flow-back takes up to {consumption.MOST_MONTHS}."
    return ""


def _by_period(batch: Batch) -> dict[str, tuple[Sequence[str], Sequence[str]]]:
    customers, periods, kwh = (batch.columns[name] for name in ("customer", "period", "kwh"))
    if periods[-1] == periods[0] and periods.count(periods[0]) == len(periods):
        return {periods[0]: (customers, kwh)}
    groups: dict[str, list[str]] = defaultdict(list)
    lists = list(map(groups.__getitem__, periods))
    for column in (customers, kwh):
        deque(map(list.append, lists, column), maxlen=0)  # a loop with no Python step in it
    return {period: (both[: len(both) // 2], both[len(both) // 2 :]) for period, both in groups.items()}


def _write_month(
    spool: Spool, period: str, amount: Decimal, figures: Figures, out: IO[bytes], repeated: list[tuple[str, str]]
) -> Iterator[int]:
    """Yield the number of rows of each part written, and add to `repeated` the customers that come twice."""
    centavos = int(amount.scaleb(2))
    lines, last_key = MonthlyLines(period, figures, centavos=centavos), ""
    for codes, kwh in spool.in_order(period):
        if codes:
            keys = sort_keys(codes)
            twice = set(compress(keys, map(eq, keys, [last_key, *keys])))
            repeated += [(period, key) for key in sorted(twice)[: MAX_FAULTS - len(repeated)]]
            last_key = keys[-1]
            out.write(lines.of(codes, kwh).encode())
        yield len(codes)
    if lines.centavos != centavos:
        raise ArithmeticError(f"The refunds for {period} add up to {lines.centavos} centavos, not {centavos}.")


def _find_repeats(
    files: Sequence[ConsumptionFile], repeated: set[tuple[str, str]], progress: Progress
) -> list[BadFile]:
    """Read the files once more for the rows of the customers that come twice: the spool keeps no row numbers."""
    codes = {code for _, code in repeated}
    first: dict[tuple[str, str], tuple[int, int]] = {}
    faults: dict[int, list[Fault]] = defaultdict(list)
    for place, file in enumerate(files):
        for number, period, customer in _rows_of(file, codes, progress):
            if (key := (period, customer.upper())) not in repeated:
                continue
            first_place, first_number = first.setdefault(key, (place, number))
            if (first_place, first_number) != (place, number):
                where = f"row {first_number}" + (f" of {files[first_place].name}" if first_place != place else "")
                cause = f"{quoted(customer)} is already in {where} for {period}. Keep one row for each month."
                faults[place].append(Fault(number, "customer", cause))
                if sum(map(len, faults.values())) == MAX_FAULTS:
                    faults[place].append(Fault(None, "", f"Checking stopped at {MAX_FAULTS} faults."))
                    return [BadFile(files[at].name, found) for at, found in faults.items()]
    return [BadFile(files[at].name, found) for at, found in faults.items()]


def _rows_of(file: ConsumptionFile, codes: set[str], progress: Progress) -> Iterator[tuple[int, str, str]]:
    sheet = file.open()
    for batch in sheet.batches():
        rows = zip(batch.numbers, batch.columns["period"], batch.columns["customer"], strict=True)
        yield from compress(rows, map(codes.__contains__, map(str.upper, batch.columns["customer"])))
        progress("Finding the customers that come twice", batch.numbers[-1], sheet.most_rows)


def _as_a_whole(files: Sequence[ConsumptionFile], cause: str, *, column: str = "") -> FaultyFiles:
    name = files[0].name if len(files) == 1 else f"All {len(files)} files"
    return FaultyFiles([BadFile(name, [Fault(None, column, cause)])])
