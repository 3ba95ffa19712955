"""The holidays and settings files."""

from datetime import date

from core import calendar, dated
from core.areas import Area
from core.loading import Loading, Table, register
from core.models import Holiday
from core.sheets import Layout, Row, columns
from core.web import YEARS


def load_holidays(loading: Loading) -> None:
    names: dict[date, tuple[Row, list[str]]] = {}
    for row in loading.rows():
        names.setdefault(row["date"], (row, []))[1].append(row["name"])
    years = set(YEARS) if loading.is_replay else {day.year for day in names}
    if dropped := calendar.drop_built_in(years):
        loading.report.warn(f"The file takes the place of {dropped} built-in holidays in its years.")
    for day, (row, day_names) in names.items():
        holiday = Holiday.objects.filter(date=day).first() or Holiday(date=day)
        loading.save(row, holiday, {"name": "; ".join(dict.fromkeys(day_names))}, columns={})


def load_settings(loading: Loading) -> None:
    for row in loading.rows():
        if not loading.is_first(row, "from", row["name"], row["from"]):
            continue
        try:
            is_new = dated.set_value(name=row["name"], from_date=row["from"], value=row["value"], now=loading.now)
        except ValueError as error:
            loading.fault(row, "value", str(error))
            continue
        loading.report.count(is_new=is_new, text=f"{row['name']} = {row['value']} from {row['from']}")


register(
    Table(
        name="holidays",
        title="Holidays",
        help="Takes the place of the built-in Philippine calendar, for each year that the file mentions.",
        area=Area.SETUP,
        layouts=(Layout("holidays", (columns.day("date"), columns.text("name", example="Independence Day"))),),
        load=load_holidays,
        rank=1,
    )
)
register(
    Table(
        name="settings",
        title="Dated settings",
        help="Settings and published rates, each from a date.",
        area=Area.SETUP,
        layouts=(
            Layout(
                "settings",
                (
                    columns.choice("name", tuple(dated.DEFINITIONS), example="auction_when_full"),
                    columns.day("from"),
                    columns.text("value", max_length=60, example="stop"),
                ),
            ),
        ),
        load=load_settings,
        rank=2,
        two_officers=True,
    )
)
