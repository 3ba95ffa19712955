"""Where an application stands against the pre-qualification requirements (IRR 2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from accounts.accreditation import rules
from accounts.accreditation.models import Application, ProducerContract
from accounts.rules import Month, Working, work_out
from accounts.selectors import months_on_record
from core.hours import HOURS, Period, format_day
from core.money import format_quantity


@dataclass(frozen=True)
class Requirement:
    """`for_applicant` marks what the applicant must supply before the evaluation."""

    title: str
    clause: str
    met: bool
    detail: str
    for_applicant: bool = True


class Assessment:
    def __init__(self, application: Application) -> None:
        self.application = application
        # An embedded customer submits its figures again at each renewal (IRR 2b).
        self._must_submit = application.renews_id is None or application.host_id is not None

    @cached_property
    def months(self) -> list[Month]:
        """What was submitted, together with what an existing participant has on record, which prevails."""
        submitted = [Month(*row) for row in self.application.months.values_list("month", "kw", "kwh")]
        participant_id = self.application.participant_id
        found = {
            month.month: month for month in submitted + (months_on_record(participant_id) if participant_id else [])
        }
        return [found[name] for name in sorted(found)]

    @cached_property
    def working(self) -> Working:
        return work_out(
            phase=self.application.phase,
            start_date=self.application.from_date,
            dependable_kw=self.application.dependable_kw,
            facility_limit_kw=self.application.limit_kw,
            months=self.months,
        )

    @cached_property
    def submitted_day(self) -> list[rules.TypicalHour]:
        rows = self.application.hours.values_list("hour", "kw", "self_generation_kw")
        return [rules.TypicalHour(*row) for row in rows]

    @property
    def proposed_kw(self) -> Decimal | None:
        if self.submitted_day or self.application.self_generates or not self.working.counted:
            return None
        return rules.proposed_baseline_kw(self.working.counted)

    @property
    def proposal(self) -> str:
        """The proposed baseline's working, in words."""
        if self.proposed_kw is None:
            return ""
        counted = self.working.counted
        total_kwh = format_quantity(sum((month.kwh for month in counted), Decimal(0)))
        return f"{total_kwh} kWh ÷ {rules.hours_in(counted):,} hours = {format_quantity(self.proposed_kw)} kW"

    @property
    def baseline(self) -> list[rules.TypicalHour]:
        """What is filed on accreditation. Empty where a renewal keeps the baseline that it has."""
        kw = self.proposed_kw
        return self.submitted_day if kw is None else [rules.TypicalHour(hour, kw) for hour in HOURS]

    @property
    def too_small_to_bid(self) -> bool:
        return self.working.mba.kw is not None and self.working.mba.kw < rules.QUALIFYING_KW

    @cached_property
    def requirements(self) -> list[Requirement]:
        return [self._history(), self._typical_day(), *self._contracts(), self._test(), self._size()]

    def _history(self) -> Requirement:
        application = self.application
        missing = rules.missing_months(
            [month.month for month in self.months],
            start_date=application.from_date,
            received_date=application.received_date,
        )
        labels = [Period.parse(month).label for month in missing]
        waived = application.self_generates and not self._must_submit
        if waived:
            detail = "Not needed for this renewal."
        elif len(labels) > 3:
            detail = f"{len(labels)} months are missing, from {labels[0]} to {labels[-1]}."
        else:
            detail = f"Missing: {', '.join(labels)}." if labels else f"{len(self.months)} months on file."
        return Requirement("Two years of monthly kW and kWh", "2b–c", waived or not missing, detail)

    def _typical_day(self) -> Requirement:
        if self.submitted_day:
            met, detail = True, "24 hours on file."
        elif not self.application.self_generates:
            met, detail = True, "Optional in Phase II: without one, a flat baseline is worked out from the history."
        elif not self._must_submit:
            met, detail = True, "Optional for this renewal: without one, the present baseline stays."
        else:
            met, detail = False, "Native load and self-generation for each of the 24 hours."
        return Requirement("Typical day", "2b", met, detail)

    def _contracts(self) -> Iterator[Requirement]:
        if self.application.kind != Application.Kind.IPP:
            return
        start_date = self.application.from_date
        for kind in ProducerContract.Kind:
            held = self.application.contracts.filter(kind=kind, to_date__gte=start_date)
            detail = " ".join(f"With {each.counterparty}, until {format_day(each.to_date)}." for each in held)
            yield Requirement(kind.label, "1c", bool(held), detail or f"None in force on {format_day(start_date)}.")

    def _test(self) -> Requirement:
        kw, tested_date = self.application.dependable_kw, self.application.tested_date
        if not self.application.self_generates:
            met, detail = True, "Not needed in Phase II."
        elif kw is None:
            met, detail = False, "The operator tests the generating sets and records the result."
        elif tested_date:
            met, detail = True, f"{format_quantity(kw)} kW dependable, tested on {format_day(tested_date)}."
        else:
            met, detail = True, f"Waived for a renewal: {format_quantity(kw)} kW carries over."
        return Requirement("Capability test", "2a", met, detail, for_applicant=False)

    def _size(self) -> Requirement:
        dependable_kw = self.application.dependable_kw if self.application.self_generates else None
        highest_kw = max((month.kw for month in self.working.counted), default=None)
        figures = (("Self-generation", dependable_kw), ("Highest demand", highest_kw))
        detail = " ".join(f"{name}: {format_quantity(kw)} kW." for name, kw in figures if kw is not None)
        met = rules.qualifies(dependable_kw=dependable_kw, highest_kw=highest_kw)
        title = "At least 1,000 kW of self-generation or demand"
        return Requirement(title, "2e", met, detail or "No figures yet.", for_applicant=False)
