"""Taking an applicant through accreditation, by the product's services."""

from datetime import date
from decimal import Decimal
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.accreditation.rules import months_wanted, year_from
from accounts.accreditation.services import decisions, letters, requirements, signing
from core.hours import HOURS, local_date
from tests.support.market import START, make_grid

FIRST_DAY = date(2026, 6, 1)
MONTHS = months_wanted(start_date=FIRST_DAY, received_date=local_date(START))  # April 2024 to March 2026
TYPICAL_DAY = "hour,native_load_kw,self_generation_kw\n" + "".join(f"{hour},500,4000\n" for hour in HOURS)


def history_text(kw=4000, *, peak_kw=7000, months=MONTHS):
    """January 2025 is the peak. Every month takes 300 hours' worth of `kw`."""
    return "month,kw,kwh\n" + "".join(f"{m},{peak_kw if m == '2025-01' else kw},{kw * 300}\n" for m in months)


def sheet(text):
    return SimpleUploadedFile("sheet.csv", text.encode())


def scan():
    return SimpleUploadedFile("scan.pdf", b"%PDF-1.7 scanned")


def send_letter(*, now=START, client_address="192.0.2.1", **details):
    defaults = {
        "name": "Example Mill",
        "address": "1 Example Road",
        "contact_name": "Example contact",
        "email": "mill@example.test",
        "kind": "embedded_customer" if details.get("host") else "bulk_customer",
        "phase": 1,
        "grid": make_grid(),
        "from_date": FIRST_DAY,
    }
    return letters.send_letter(secret=uuid4(), client_address=client_address, file=None, now=now, **defaults | details)


def accept(application, officer, *, code="MILL", registered=False, now=START):
    place = {"grid": application.grid, "host": application.host}
    letters.categorise(application, code=code, registered=registered, by=officer, now=now, **place)
    return application


def gathered(officer, *, history=None, dependable_kw=4000, **details):
    """An application with its figures on file and, in Phase I, its test done."""
    application = accept(send_letter(**details), officer)
    requirements.submit_history(application, file=sheet(history or history_text()), by=None, now=START)
    if application.self_generates:
        requirements.submit_typical_day(application, file=sheet(TYPICAL_DAY), by=None, now=START)
        test = {"tested_date": local_date(START), "dependable_kw": Decimal(dependable_kw), "file": None}
        requirements.record_test(application, by=officer, now=START, **test)
    return application


def qualify(application, officer, *, now=START, **terms):
    if application.state == "gathering":
        requirements.submit_for_evaluation(application, by=officer, now=now)
    dates = {"from_date": application.from_date, "to_date": year_from(application.from_date)}
    decisions.qualify(application, by=officer, now=now, **dates | {"facility_limit_kw": None, "charges": ""} | terms)
    return application


def sign(application, officer, *, now=START):
    signing.accredit(application, signed_date=local_date(now), file=scan(), by=officer, now=now)
    return application.agreement
