"""Correcting a small IMEM, and reading what its runs came to."""

from core.hours import Period, at
from settlement.imem.services.declarations import submit_declaration
from settlement.models import Document
from tests.support.market import load_rows, moment


def correct(member, mwh, *, day="2026-05-01", hour=1, received, cause="metering"):
    """Import a new quantity for one hour."""
    row = (member.code, day, hour, mwh, cause)
    return load_rows("quantities", "participant,date,hour,metered_mwh,cause", [row], now=moment(received))


def declare(generator, customer, period: Period, generator_mwh, customer_mwh):
    """Declare the same in every hour, on the day after the quantities are published."""
    lines = [
        f"Participant Name:,{generator.code}",
        "Trading Date,Interval,Customer Name,Generator Name,Customer Quantity,Generator Quantity",
        *(
            f"{day},{hour},{customer.code},{generator.code},{customer_mwh},{generator_mwh}"
            for day, hour in period.slots
        ),
        "EOF",
    ]
    content, now = "\n".join(lines).encode(), at(period.last_date, 6 * 24 + 9)
    submission = submit_declaration(content=content, name="declared.csv", channel="email", by=None, now=now)
    assert not submission.is_faulty, submission.findings[:3]
    return submission


def statement(member, period, kind="final"):
    return Document.objects.get(participant=member, period=str(period), kind=kind)


def amounts(member, period, kind="final"):
    return dict(statement(member, period, kind).lines.values_list("code", "amount"))
