from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.template import Context, Engine

ENGINE = Engine(builtins=["core.templatetags.tuos"])
FILTERS = "peso peso_abs due_words price quantity mwh hour_span day weekday moment moment_exact clock_time"


def render(source, value):
    return ENGINE.from_string(source).render(Context({"value": value}))


@pytest.mark.parametrize(
    ("name", "value", "written"),
    [
        ("peso", Decimal("1234567.89"), "₱1,234,567.89"),
        ("peso", "-5", "−₱5.00"),
        ("peso", 0, "₱0.00"),
        ("peso_abs", "-5.10", "₱5.10"),
        ("due_words", "-0.01", "due from you"),
        ("due_words", Decimal("0.01"), "payable to you"),
        ("due_words", "0.00", "nothing due"),
        ("price", "3.20005", "3.2001"),
        ("price", "-1234.5", "−1,234.5000"),
        ("price", "-0.00001", "0.0000"),
        ("quantity", Decimal("12000.000"), "12,000"),
        ("quantity", "-1200.250", "−1,200.25"),
        ("mwh", "-1200.25", "−1,200.250"),
        ("mwh", "7.654321", "7.654321"),
        ("hour_span", 10, "09:00–10:00"),
        ("hour_span", "24", "23:00–24:00"),
        ("day", "2026-06-03", "3 Jun 2026"),
        ("day", datetime(2026, 6, 2, 16, tzinfo=UTC), "3 Jun 2026"),
        ("weekday", date(2026, 6, 3), "Wed 3 Jun"),
        ("moment", "2026-06-03T01:59:59Z", "3 Jun 2026, 09:59"),
        ("moment", "2026-06-03 09:59", "3 Jun 2026, 09:59"),
        ("moment", date(2026, 6, 3), "3 Jun 2026"),
        ("moment_exact", "2026-06-03T10:00:00+08:00", "3 Jun 2026, 10:00:00"),
        ("moment_exact", "2026-06-03T10:00:00.000001+08:00", "3 Jun 2026, 10:00:00.000001"),
        ("clock_time", "2026-06-03T01:59:07Z", "09:59:07"),
    ],
)
def test_a_value_is_written_the_house_way(name, value, written):
    assert render(f"{{{{ value|{name} }}}}", value) == written


@pytest.mark.parametrize("name", FILTERS.split())
def test_a_missing_value_is_a_dash_and_other_text_stays_text(name):
    source = f"{{{{ value|{name} }}}}"

    assert render(source, None) == "—"
    assert render(source, "<n/a>") == "&lt;n/a&gt;"


def test_a_badge_escapes_its_label_and_is_neutral_for_an_unknown_tone():
    assert render('{% badge value "good" %}', "A & B") == '<span class="badge good">A &amp; B</span>'
    assert render('{% badge value "pink" %}', "Held") == '<span class="badge neutral">Held</span>'


def test_a_minus_in_running_text_stays_with_its_amount_and_the_rest_stays_text():
    written = render("{{ value|keep_signs }}", "<b> − 2 = −₱5.00")

    assert written == '&lt;b&gt; − 2 = <span class="nowrap">−₱5.00</span>'
