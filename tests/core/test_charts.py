from decimal import Decimal
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.charts import Series, Step, series_chart, stack_chart
from core.charts.scale import nice_scale


def marks(chart, name):
    return ElementTree.fromstring(chart).findall(f".//{{*}}{name}")


def texts(chart, name="text"):
    return [mark.text for mark in marks(chart, name)]


def bars(chart):
    return [rect for rect in marks(chart, "rect") if rect.get("fill") != "none" and not rect.get("rx")]


def edges(rect, start="y", length="height"):
    return float(rect.get(start)), float(rect.get(start)) + float(rect.get(length))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.decimals(min_value=-(10**10), max_value=10**10, places=4), max_size=4))
def test_an_axis_covers_zero_and_every_value_with_a_few_distinct_ticks(values):
    scale = nice_scale(values)

    assert all(scale.ticks[0] <= value <= scale.ticks[-1] for value in [0, *values])
    assert 2 <= len(set(scale.labels())) == len(scale.ticks) <= 7


def test_names_with_markup_stay_text():
    name = 'Peña & <b>"Sons"</b>'
    line = series_chart(title=name, labels=[name], series=[Series(name, [1])], unit=name)
    stack = stack_chart(title=name, steps=[Step(name, 1, 1, accepted=True)])

    for chart in (line, stack):
        assert name in texts(chart)
        assert not marks(chart, "b")


def test_a_missing_value_breaks_the_line():
    chart = series_chart(title="Draw", labels="abcdefg", series=[Series("kW", [1, 2, None, 3, None, 4, 5])])

    assert (len(marks(chart, "polyline")), len(marks(chart, "circle"))) == (2, 1)


def test_stacked_bars_pile_up_from_zero_in_both_directions():
    series = [Series(str(value), [Decimal(value)], kind="bar") for value in (2, -1, 3)]
    first, negative, second = map(edges, bars(series_chart(title="T", labels=["a"], series=series, stacked=True)))

    assert second[1] == pytest.approx(first[0], abs=0.02)
    assert negative[0] == pytest.approx(first[1], abs=0.02)


def test_a_chart_without_values_says_so_but_zeros_are_drawn():
    zeros = series_chart(title="T", labels="ab", series=[Series("kW", [0, 0])])

    assert "Nothing to show yet" in texts(series_chart(title="T", labels=[], series=[]))
    assert "No bids for this hour" in texts(stack_chart(title="T", steps=[], limit=0))
    assert len(marks(zeros, "polyline")) == 1


def test_a_week_of_hours_is_labelled_once_a_day():
    labels = [f"{day} Jun {hour:02}:00" for day in range(1, 8) for hour in range(24)]
    chart = series_chart(title="T", labels=labels, series=[Series("Floor", [1] * 168, kind="step")])

    assert [text for text in texts(chart) if text in labels] == labels[::24]


def test_a_series_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="'kW' has 1 values for 2 labels"):
        series_chart(title="T", labels="ab", series=[Series("kW", [1])])


def test_the_stack_runs_from_the_dearest_bid_and_the_capacity_cuts_it_at_its_kw():
    steps = [Step("Low", 2000, Decimal("4.10"), accepted=False), Step("High", 3000, Decimal("5.25"), accepted=True)]
    chart = stack_chart(title="T", steps=steps, limit=3000, floor=Decimal(4), price=Decimal("5.25"))
    capacity = marks(chart, "path")[-1]

    assert [bar[0].text for bar in bars(chart)] == [
        "High: 3,000 kW at 5.25 ₱/kWh, accepted",
        "Low: 2,000 kW at 4.10 ₱/kWh, not accepted",
    ]
    assert float(capacity.get("d")[1:].split()[0]) == pytest.approx(edges(bars(chart)[0], "x", "width")[1], abs=0.1)
