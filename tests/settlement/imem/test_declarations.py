"""Files, the notices that follow them, and the fall-backs (BSM 3.2.1, ruling I2)."""

from datetime import date, timedelta

import pytest

from accounts.models import Notice, Participant
from core.errors import RefusedError
from core.hours import DAY
from core.loading import TABLES
from core.models import Mail
from core.sheets import BadFile
from operations.replay.engine import InputFile, Replay
from settlement.imem.declaration_file import check_file, filled_form
from settlement.imem.inputs import members_of
from settlement.imem.models import Submission
from settlement.imem.receipts import receipt_of, receipt_text
from settlement.imem.selectors.declarers import standing_of
from tests.support.declarations import DUE, FAULTY, GOOD, IN_TIME, allocate, form, publish, submit, told
from tests.support.imem import JUNE, MAY, OPENED, load_period, make_member, play, small_market
from tests.support.market import moment

TICK, HOUR = timedelta.resolution, timedelta(hours=1)


@pytest.fixture
def gen(db):
    gen, dua, _ = small_market()
    Participant.objects.filter(pk=gen.pk).update(email="gen@example.test")
    allocate(gen, dua)
    return gen


def trial(content, period=MAY, **options):
    return check_file(content, name="may.csv", now=IN_TIME + 60 * DAY, usual_period=period, is_trial=True, **options)


def test_the_filled_form_passes_as_it_is_with_commas_and_enye_in_names(gen):
    Participant.objects.filter(code="DUA").update(name="Peñaranda Example Light, Inc.")
    publish()
    members = members_of(MAY)

    content = filled_form(members[gen.pk], MAY, members, now=IN_TIME)

    assert '2026-04-26,1,"Peñaranda Example Light, Inc.",Example Gen,-1.000000,1.020000' in content.decode()
    for saved in (content, content.decode("utf-8-sig").encode("cp1252")):
        checked = trial(saved)
        assert (checked.findings, len(checked.contracts), checked.period) == ([], 720, MAY)


def test_a_fault_of_form_names_its_row_and_cause(gen):
    publish()
    make_member("RIVAL", "generator")
    row = ("DUA", "-1", "1.02")
    expected = {
        form(row, eof=False): (None, "The last row must be EOF"),
        form(row, row): (4, "row 3 already gives this pair and hour"),
        form(("NOBODY", "-1", "1.02")): (3, "'NOBODY' is not the code or name of an IMEM customer"),
        form(("DUA", "1.2.3", "1")): (3, "Customer Quantity: '1.2.3'"),
        form(row, declarer="RIVAL"): (1, "only Example Rival (RIVAL) can declare"),
        form(row).replace(b"DUA,GEN", b"DUA,RIVAL"): (3, "'RIVAL' is not a generator of Example Gen"),
        b"%PDF-1.7": (None, "This is a PDF"),
    }

    for content, (number, words) in expected.items():
        (finding,) = trial(content, sender_id=gen.pk).findings
        assert (finding.row, words in finding.text, finding.is_warning) == (number, True, False), finding


def test_a_trial_tells_nothing_of_a_stranger_or_of_unpublished_quantities(gen):
    under, over = form(("DUB", "-0.99", "1")), form(("DUB", "-1.01", "1.02"))

    assert not trial(form(("DUA", "-9", "9.1"))).is_faulty
    publish()

    assert "its load of 2 MWh" in trial(FAULTY).findings[0].text
    assert trial(under).findings == trial(over).findings
    assert trial(over).findings[0].text.endswith("its quantities are not open to you.")
    assert receipt_of(submit(over)).findings[0].text.endswith("1.01 MWh declared is more than its load.")


def test_files_that_are_not_taken_cannot_probe_a_load(gen):
    publish()
    submit(GOOD)

    text = receipt_text(submit(form(("DUB", "-1.01", "1.02"))))

    assert "Result: Not taken" in text
    assert "3.2.2" not in text


@pytest.mark.parametrize(
    ("taken", "now", "is_open"), [("-0.5", IN_TIME, True), ("0", IN_TIME, False), ("-0.5", DUE + TICK, False)]
)
def test_a_declaration_that_counted_opens_a_customer_in_later_periods(gen, taken, now, is_open):
    load_period(JUNE, {gen: 3, Participant.objects.get(code="DUB"): -1})
    publish()
    submit(form(("DUB", taken, "0.51")), now)
    publish(JUNE, moment("2026-06-30 12:00"))

    assert trial(form(("DUB", "-1.5", "1.53"), day=date(2026, 6, 1)), JUNE).is_faulty == is_open


def test_a_faulty_file_gets_a_numbered_error_notice_at_once_and_by_email(gen):
    publish()

    submission = submit(FAULTY)

    notice = Notice.objects.get(kind="declaration_error")
    assert (bool(notice.number), notice.issued_at, notice.due_at) == (True, IN_TIME, IN_TIME + DAY)
    assert "row 3, 3.2.2(g)" in Mail.objects.get(subject__contains=notice.number).body
    text = receipt_text(submission)
    assert "One correction may follow, until 2 Jun 2026, 10:00" in text
    assert "Declarations due: 2 Jun 2026, 23:59" in text
    assert "Error, row 3, 3.2.2(g): DUA, hour 1 of 4 May 2026: 2.5 MWh declared" in text


def test_a_double_click_does_not_use_up_the_correction_but_a_second_email_does(gen):
    publish()
    assert submit(FAULTY) == submit(FAULTY, IN_TIME + TICK)
    assert told("contracts_zero") == []

    assert receipt_of(submit(FAULTY, IN_TIME + HOUR, channel="email")).fate == "faulty_correction"
    assert receipt_of(submit(FAULTY, IN_TIME + 2 * HOUR, channel="email")).fate == "not_taken"
    assert told("contracts_zero") == ["DUA", "GEN"]


def test_zero_is_announced_when_the_24_hours_end_and_not_before(gen):
    publish()
    submit(FAULTY, DUE)

    play(DUE + DAY, since=DUE)
    assert told("contracts_zero") == []

    play(DUE + DAY + TICK, since=DUE + DAY)
    assert (told("contracts_zero"), told("contracts_ex_ante")) == (["DUA", "GEN"], [])


def test_a_correction_in_time_counts_and_nothing_falls_back(gen):
    publish()
    submit(FAULTY, DUE)
    correction = submit(GOOD, DUE + DAY)

    play(DUE + 2 * DAY, since=DUE + DAY)

    assert standing_of(gen.pk, MAY).counted_id == correction.pk
    assert (told("contracts_zero"), told("contracts_declared")) == ([], ["DUA"])


def test_a_silent_declarer_is_told_of_publication_then_reminded_then_put_on_its_allocations(gen):
    play(DUE)
    assert told("quantities_published") == ["DUA", "DUB", "GEN"]
    assert (told("declaration_reminder"), told("contracts_ex_ante")) == (["GEN"], [])

    play(DUE + TICK, since=DUE)
    assert told("contracts_ex_ante") == ["DUA", "GEN"]


def test_late_publication_moves_the_deadline_and_no_file_is_late_before_it(gen):
    early = submit(FAULTY, DUE + DAY)
    assert receipt_of(early).fate == "faulty"

    publish(now=DUE + 2 * DAY)
    assert receipt_of(early).fate == "faulty"
    assert Notice.objects.get(kind="quantities_published", participant=gen).due_at == DUE + 5 * DAY


def test_when_accepted_files_pass_a_load_only_together_all_are_told_and_the_run_scales_them(gen):
    rival = make_member("RIVAL", "generator")
    load_period(MAY, {rival: 3})
    publish()
    submit(GOOD)
    assert told("overdeclared") == []

    second = submit(form(("DUA", "-1", "1.02"), declarer="RIVAL"))
    play("2026-06-07 12:00", since=IN_TIME)

    assert (receipt_of(second).fate, told("overdeclared")) == ("counts", ["DUA", "GEN", "RIVAL"])
    # 1.5 and 1 against a load of 2: four fifths of each.
    assert gen.documents.get().lines.get(code="energy").amount == 2_160_000 - 1224
    assert rival.documents.get().lines.get(code="energy").amount == 2_160_000 - 816


def test_an_ordered_file_with_an_error_is_never_stored(gen):
    with pytest.raises(RefusedError, match="no longer passes"):
        submit(FAULTY, channel="order")


def replay(enclosures):
    engine = Replay(start=OPENED)
    listing = b"file,received_at\nmay.csv,2026-06-01 10:00:00\n"
    engine.load([InputFile(TABLES["submissions"], "submissions.csv", listing, enclosures)])
    engine.run(IN_TIME)


@pytest.mark.parametrize(
    ("enclosures", "words"),
    [({}, "there is no declarations/may.csv"), ({"may.csv": b"\x00\xff\x01"}, "does not tell whose declaration it is")],
)
def test_a_replay_names_the_row_of_a_missing_or_unreadable_file(gen, enclosures, words):
    with pytest.raises(BadFile, match=f"Row 2, file: .*{words}"):
        replay(enclosures)


def test_a_replayed_file_with_broken_headings_is_a_faulty_declaration_and_loads_once(gen):
    for _ in range(2):
        replay({"may.csv": GOOD.replace(b"Customer Quantity", b"Whatever")})

    assert receipt_of(Submission.objects.get(declarer=gen)).fate == "faulty"
