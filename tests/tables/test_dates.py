"""Two dates in place of a time."""

from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from data_files import adtte, changed, load, refusal, save
from subequiv.tables.dates import read_dates
from subequiv.tables.file_options import FileOptions
from subequiv.tables.formats.readers import read_table
from subequiv.tables.interpret import read_column
from subequiv.tables.table import Request

START = pd.Series(pd.date_range("2019-12-25", periods=40, freq="9D"))
DAYS = pd.Series(range(1, 400, 10))
END = START + pd.to_timedelta(DAYS - 1, unit="D")
DATES = {"start_date": "FIRST", "end_date": "LAST"}


def written(form):
    return adtte(AVAL=None, FIRST=START.dt.strftime(form), LAST=END.dt.strftime(form))


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y%m%d", "%Y-%m-%dT23:30", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d%b%Y", "%d-%b-%y", "%B %d, %Y"],
)
def test_written_dates(tmp_path, form):
    trial = load(save(tmp_path, written(form)), **DATES)
    assert (trial.time.tolist(), trial.reading.time_unit) == (DAYS.tolist(), "days")


@pytest.mark.parametrize(
    ("kind", "clock"), [("v8.xpt", 0), ("v8.xpt", 1), ("dta", 0), ("dta", 1), ("sav", 0), ("xlsx", 1), ("parquet", 1)]
)
def test_stored_dates_against_written_ones(tmp_path, kind, clock):
    """The end is text, so the format's first day and unit must both be right."""
    first = START + pd.Timedelta(hours=22) if clock else START.dt.date
    frame = adtte(AVAL=None, FIRST=first, LAST=END.dt.strftime("%Y-%m-%d"))
    assert load(save(tmp_path, frame, kind), **DATES).time.tolist() == DAYS.tolist()


def test_a_month_is_no_date(tmp_path):
    pyreadstat.write_dta(adtte(FIRST=[700]), tmp_path / "a.dta", variable_format={"FIRST": "%tm"})
    table = read_table(tmp_path / "a.dta", Request("a.dta"))
    column = read_column(table, table.place("FIRST", ""), FileOptions())
    with pytest.raises(ValueError, match="not a whole date"):
        read_dates([column], column.present)


ISO = written("%Y-%m-%d")


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (adtte(FIRST=["01/02/2020"], LAST=["03/04/2020", "05/06/2021"]), "ambiguous"),
        (adtte(FIRST=["13/02/2020"], LAST=["03/14/2020"]), "the day first and the month first"),
        (changed(ISO, 3, LAST="25/03/2021"), "may have swapped"),
        (changed(ISO, 3, LAST="2019-01-01"), "in row 4 of the data frame, which is 385 days before"),
        (ISO.rename(columns={"FIRST": "LAST", "LAST": "FIRST"}), "Swap --start-date"),
        (changed(ISO, 3, LAST="2021-05"), "not a whole date"),
        (changed(ISO, 3, LAST="2021-02-30"), "not a whole date"),
        (changed(ISO, 3, LAST="9999-12-31"), "--missing LAST=9999-12-31"),
        (adtte(FIRST=[43000], LAST=[43100]), "date format"),
        (ISO.assign(LAST=ISO.LAST.where(ISO.CNSR == 0)), "blank for all 16 patients without an event"),
    ],
)
def test_a_doubtful_date_is_refused(frame, message):
    assert message in refusal(frame, **DATES)


def test_a_date_of_entry_is_at_risk_from_that_day():
    assert load(ISO.assign(SEEN=ISO.LAST), **DATES, entry="SEEN").entry.tolist() == (DAYS - 1).tolist()


def test_a_filter_on_a_day_takes_any_time_of_it():
    frame = adtte(SEEN=["2020-01-01 10:00", "2020-01-01 23:00", "2020-01-02 01:00"])
    assert load(frame, where="SEEN=2020-01-01").reading.rows_used == 27


@pytest.mark.parametrize("name", ["berlin", "hawaii"])
def test_a_time_from_r_falls_on_the_day_of_its_own_time_zone(name):
    table = read_table(Path(__file__).parent / "formats/from_r/time_zones.rds", Request("time_zones.rds"))
    column = read_column(table, table.place(name, ""), FileOptions())
    (days,) = read_dates([column], column.present)
    expected = pd.to_datetime(["2021-01-10", "2021-07-10", "2021-07-11"]) - pd.Timestamp("1970-01-01")
    assert days[:3].tolist() == expected.days.tolist()
