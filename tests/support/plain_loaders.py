"""What the files of interval data mean, a row at a time and with no thought of speed."""

from collections import defaultdict
from datetime import timedelta
from math import gcd

from core.hours import HOURS, at, format_day, format_moment, interval_hour
from core.money import plain


class Plain:
    """Takes rows as dictionaries of good values. `finer` gives a meter's shortest interval on record for a day."""

    def __init__(self, *, known, now, is_replay, finer):
        self.known, self.now, self.is_replay, self.finer = known, now, is_replay, finer
        self.stored, self.faults, self.warnings, self._stated_last = [], [], [], {}

    def hours(self, rows, figures):
        for number, row in self._known(rows):
            self._arrive(number, (row["participant"], row["date"], row["hour"]), figures(row), row["received_at"])

    def readings(self, rows):
        rows, seen = list(self._known(rows)), {}
        if rows and "interval_end" in rows[0][1]:
            intervals = list(self._stamped(rows))
        else:
            intervals = [
                (number, row, column, (row["date"], hour, 60, 60))
                for number, row in rows
                for column, hour in ([("kwh", row["hour"])] if "kwh" in row else [(str(each), each) for each in HOURS])
                if row[column] is not None
            ]
        for number, row, column, slot in intervals:
            key, kwh = (row["participant"], *slot, row["meter"]), row[column]
            first, first_kwh = seen.setdefault((key, row["received_at"]), (number, kwh))
            what = f"{row['participant']}'s {row['meter']} meter in hour {slot[1]} of {format_day(slot[0])}"
            if first == number:
                self._arrive(number, key, (kwh,), row["received_at"])
            elif kwh == first_kwh:
                self.warnings.append(f"Row {number} repeats row {first} ({what}) and was left out.")
            else:
                cause = f"row {first} gives {plain(first_kwh)} for {what}. Keep one of the two."
                self.faults.append((number, column, cause))

    def _known(self, rows):
        for number, row in enumerate(rows, start=2):
            if row["participant"] in self.known:
                yield number, row
            else:
                cause = f"there is no participant '{row['participant']}'. Add it first, or correct the code."
                self.faults.append((number, "participant", cause))

    def _arrive(self, number, key, figures, stated):
        _, day, hour, *_ = key
        if self.is_replay:
            self.stored.append((*key, *figures, stated or at(day, hour), number))
        elif key not in self._stated_last or (stated and stated >= self._stated_last[key]):
            if stated:
                self._stated_last[key] = stated
            if at(day, hour - 1) < self.now:
                self.stored.append((*key, *figures, self.now, number))
            else:
                self.faults.append((number, "", f"hour {hour} of {format_day(day)} has not begun. Check the date."))

    def _stamped(self, rows):
        steps, runs, moved, good = defaultdict(lambda: 60), {}, [], []
        for number, row in rows:
            if (end := row["interval_end"]).second or end.minute % 5:
                cause = f"{end:%H:%M:%S} is not the end of a 5-, 15-, 30- or 60-minute interval."
                self.faults.append((number, "interval_end", cause))
            else:
                good.append((number, row, meter := (row["participant"], row["meter"]), end))
                steps[meter] = gcd(steps[meter], end.minute)
        for number, row, meter, end in good:
            day, hour, end_minute = interval_hour(end)
            minute, step, before = end.hour * 60 + end.minute, steps[meter], runs.pop(meter, None)
            if minute == step or before == (end.date(), minute - step):
                runs[meter] = (end.date(), minute)
            if minute == 0 and before == (end.date(), 24 * 60 - step):
                moved.append(number)
                day += timedelta(days=1)
            minutes, when = (
                row["minutes"] or max(each for each in (5, 15, 30, 60) if step % each == 0),
                format_moment(end),
            )
            if minutes not in (5, 15, 30, 60) or end_minute % minutes:
                cause = f"no 5-, 15-, 30- or 60-minute interval of {minutes} ends at {when}."
                self.faults.append((number, "minutes", cause))
            elif not row["minutes"] and (finer := self.finer.get((*meter, day), 60)) < minutes:
                cause = f"this meter has {finer}-minute readings that day, so {when} is unclear. Add a minutes column."
                self.faults.append((number, "interval_end", cause))
            else:
                yield number, row, "kwh", (day, hour, minutes, end_minute)
        if moved:
            self.warnings.append(
                f"Row {moved[0]} closes its day but is stamped 00:00 of that same date. "
                f"Rows like it were read as 24:00: {len(moved):,} in all."
            )
