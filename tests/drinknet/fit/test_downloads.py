"""Public downloads and calendars. The layouts are the publishers', and the numbers are made up."""

import csv
import json
import re
import shlex
import tomllib
from datetime import date
from itertools import product
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import drinknet
from drinknet.inference.observations import Selection, read_observations
from drinknet.inference.table import read_pairs
from drinknet.model import load_model
from tests.drinknet.fit.support import TEXT, fit, logistic

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MODEL = load_model("mulone2012")
WANTED = {2011: 18.2, 2012: 17.5, 2015: 16.0}
YEARS = [2011, 2012, 2013, 2015]
PLACES, SEXES = ["Aland", "Borea, North"], ["Male", "Female", "Both sexes"]
SUBJECT = "Alcohol, heavy episodic drinking (15+) past 30 days (%), with 95%CI"


def value(year, place, sex="Both sexes", gap="", interval=False):
    if year not in WANTED:
        return gap
    found = WANTED[year] + 20 * (place != PLACES[1]) + {"Male": 5, "Female": -5}.get(sex, 0)
    return f"{found:.1f} [{found - 3:.1f}-{found + 3:.1f}]" if interval else f"{found:.1f}"


def our_world_in_data():
    yield ["Entity", "Code", "Year", f"Indicator:{SUBJECT} - Sex:Both sexes"]
    for place, year in product(PLACES, WANTED):
        yield [place, place[:3].upper(), year, value(year, place)]


def brfss():
    headings = (
        "Year,Locationabbr,Locationdesc,Topic,Question,Response,Break_Out,Break_Out_Category,"
        "Sample_Size,Data_value,Confidence_limit_Low,Data_value_unit,Data_value_type,"
        "Data_Value_Footnote_Symbol,Data_Value_Footnote,BreakoutID,GeoLocation"
    )
    yield headings.split(",")
    for year, place, sex, answer in product(YEARS, PLACES, SEXES, ["No", "Yes"]):
        share, count = value(year, place, sex), "1,300" if answer == "No" else "200"
        share = share and (share if answer == "Yes" else f"{100 - float(share):.1f}")
        group = ["Overall"] * 2 if sex == SEXES[2] else [sex, "Gender"]
        note = ["", ""] if share else ["*", "Prevalence estimate not available"]
        yield [
            *(year, place[:2].upper(), place, "Binge Drinking", "Binge drinkers", answer, *group),
            *(count, share, share and float(share) - 1, "%", "Crude Prevalence", *note),
            *(f"BO{SEXES.index(sex)}", f"({len(place)}.5, -86.6)"),
        ]


def chronic_disease_indicators():
    headings = (
        "YearStart,YearEnd,LocationAbbr,LocationDesc,Question,Response,DataValueUnit,DataValueType,"
        "DataValue,DataValueAlt,DatavalueFootnote,StratificationCategory1,Stratification1"
    )
    yield headings.split(",")
    for year, place, sex in product(YEARS, PLACES, SEXES):
        share, start = value(year, place, sex), [year, year, place[:2].upper(), place]
        end = ["No data available" * (not share), "Sex", sex]
        yield [*start, "Binge drinking", "", "%", "Crude Prevalence", share, share, *end]
        yield [*start, "Binge drinking", "", "%", "Age-adjusted Prevalence", 9.9, 9.9, *end]
        yield [*start, "Local authority", "", "", "Local control", "Yes", "", *end]


def who_portal():
    headings = (
        "IndicatorCode,Indicator,ParentLocation,SpatialDimValueCode,Location,Period type,Period,"
        "IsLatestYear,Dim1 type,Dim1,FactValueNumeric,FactValueNumericLow,Value,DateModified"
    )
    yield headings.split(",")
    for year, place, sex in product(YEARS[::-1], PLACES, SEXES):
        share = value(year, place, sex)
        yield [
            *("SA_1", SUBJECT, "Europe", place[:3].upper(), place, "Year", year, year == 2015),
            *("Sex", sex, share, share and float(share) - 3, value(year, place, sex, "", True)),
            "2018-05-10T22:00:00.000Z",
        ]


def who_verbose():
    names = product(["GHO", "YEAR", "COUNTRY", "SEX"], ["CODE", "DISPLAY", "URL"])
    yield [*(f"{name} ({form})" for name, form in names), "Display Value", "Numeric", "Comments"]
    for year, place, sex in product(YEARS, PLACES, SEXES):
        yield [
            *("SA_1", SUBJECT, "", year, year, "", place[:3], place, "", sex[:2], sex, ""),
            *(value(year, place, sex, "No data", True), value(year, place, sex), ""),
        ]


def who_stacked():
    across = list(product(YEARS[::-1], SEXES))
    yield ["", *(year for year, _ in across)]
    yield ["", *[SUBJECT] * len(across)]
    yield ["Country", *(f" {sex}" for _, sex in across)]
    for place in PLACES:
        yield [place, *(value(year, place, sex, "No data", True) for year, sex in across)]


def who_sexes_across():
    yield ["", "", *[SUBJECT] * 3]
    yield ["Country", "Year", *SEXES]
    for place, year in product(PLACES, YEARS):
        yield [place, f" {year}", *(value(year, place, sex, "", True) for sex in SEXES)]


def who_joined():
    yield ["Country", "Sex", *(f"{SUBJECT}; {year}" for year in YEARS)]
    for place, sex in product(PLACES, SEXES):
        yield [place, sex, *(value(year, place, sex, "No data", True) for year in YEARS)]


def world_bank():
    yield from [["Data Source", "World Development Indicators", ""], []]
    yield from [["Last Updated Date", "2024-06-28", ""], []]
    years = range(2000, 2018)
    yield ["Country Name", "Country Code", "Indicator Name", "Indicator Code", *years, ""]
    yield ["Aaland", "AAL", SUBJECT, "SH.X", *[""] * len(years), ""]
    for place in PLACES:
        yield [place, place[:3].upper(), SUBJECT, "SH.X", *(value(y, place) for y in years), ""]


def data_bank():
    yield ["Series Name", "Country Name", *(f"{year} [YR{year}]" for year in YEARS)]
    for place in PLACES:
        yield [SUBJECT, place, *(value(year, place, gap="..") for year in YEARS)]
    yield from [[""] * 6, ["Data from database: World Development Indicators", *[""] * 5]]
    yield ["Last Updated: 06/28/2024", *[""] * 5]


BOREA, BOTH = PLACES[1], SEXES[2]
DOWNLOADS = [
    (our_world_in_data, {"Entity": BOREA}, {}),
    (brfss, {"Locationdesc": BOREA, "Response": "Yes", "Break_Out": "Overall"}, {}),
    (
        chronic_disease_indicators,
        {"LocationDesc": BOREA, "DataValueType": "Crude Prevalence", "Stratification1": BOTH},
        {},
    ),
    (who_portal, {"Location": BOREA, "Dim1": BOTH}, {}),
    (who_portal, {"Location": BOREA, "Dim1": BOTH}, {"drinking": "Value", "year": "Period"}),
    (who_verbose, {"COUNTRY (DISPLAY)": BOREA, "SEX (DISPLAY)": BOTH}, {}),
    (who_stacked, {"Country": BOREA}, {"drinking": BOTH}),
    (who_sexes_across, {"Country": BOREA}, {"A": BOTH}),
    (who_joined, {"Country": BOREA, "Sex": BOTH}, {}),
    (world_bank, {"Country Name": BOREA}, {}),
    (data_bank, {"Country Name": BOREA}, {}),
]


def saved(table):
    with Path("data.csv").open("w", newline="", encoding="utf-8-sig") as file:
        if isinstance(table, str):
            file.write(table.replace("|", "\n") + "\n")
        else:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows(table())
    return "data.csv"


def read(table, where=None, column=None, **tables):
    data = saved(table) if isinstance(table, str) or callable(table) else table
    selection = Selection(read_pairs("where", where), read_pairs("column", column), tables)
    return read_observations(data, MODEL, None, lambda _times: 1.0, selection)


def refusal(*arguments, **keywords):
    with pytest.raises(drinknet.InputError) as error:
        read(*arguments, **keywords)
    return str(error.value)


@pytest.mark.parametrize(("layout", "where", "column"), DOWNLOADS)
def test_a_download_gives_the_chosen_series(layout, where, column):
    observations = read(layout, where, column)
    assert observations.origin == 2011
    assert observations.series[0].is_share
    found = dict(zip(observations.stamps, 100 * observations.values[:, 0], strict=True))
    assert found == pytest.approx(WANTED)


@pytest.mark.parametrize(("layout", "where", "column"), DOWNLOADS)
def test_a_download_is_never_pooled_and_the_flags_in_the_refusal_work(layout, where, column):
    message = refusal(layout, None, column)
    assert f"the column {next(iter(where))!r} holds 'Aland', 'Borea, North'" in message
    flags = shlex.split(message.partition("as in ")[2])
    assert read(layout, flags[1::2], column).count == len(WANTED)


def test_the_sample_of_brfss_is_everyone_who_answered():
    where = DOWNLOADS[1][1]
    assert read(brfss, where).sizes.tolist() == [1500] * 3
    assert read(brfss, where, {"n": "Sample_Size"}).sizes.tolist() == [200] * 3
    assert read(brfss, where, {"n": None}).sizes is None
    assert read(lambda: (row for row in brfss() if "No" not in row), where).sizes is None


@pytest.mark.parametrize(
    ("table", "where", "column"),
    [
        ("year,2010,2012|drinking (%),30.5,20|n,800,700", None, None),
        ("school,drinking_2010,drinking_2012,n_2010,n_2012|x,30.5,20,800,700", None, None),
        ("Jahr,Anteil|2010,30.5|2012,20", None, ["year=Jahr", "A (%)=Anteil"]),
        ("year,sex,A|2010,1,.305|2010,2,.4|2012,1,.2|2012,2,.3", "sex=1.0", None),
        ("year,sex,A|2010,,.305|2010,m,.4|2012,,.2|2012,m,.3", "sex=", None),
        ("year,A|2008,.9|2010,.305|2012,.2", {"year": [2010, 2012]}, None),
        ("sex,2010,2012|Men,40,30|Total,30.5,20", "sex=total", "drinking (%)=value"),
        ("School year,A|2010-11,.305|2012-13,.2", None, None),
        ("Wave,A|2010,.305|2012,.2", None, None),
        ("Entity,Year,A,Population|x,-10000,,9|x,2010,.305,9|x,2012,.2,9", "Entity=x", None),
        ("year,state,A|2010,x,.305|2012,y,.2", {"state": ["x", "y"]}, None),
        ('year,A|2010,"30.5% (28.1, 33.0)"|2011,*|2012,20% ± 2', None, {"year": "year"}),
        (pd.DataFrame({"country": ["x"], 2010: [30.5], 2012: [20]}), None, None),
    ],
)
def test_other_layouts_and_choices(table, where, column):
    observations = read(table, where, column)
    assert observations.stamps.tolist() == [2010, 2012]
    assert observations.values[:, 0] == pytest.approx([0.305, 0.2])


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("run,t,A,X|0,0,.3,5|0,1,.2,6|1,0,.31,7|1,1,.22,6", None),
        ("t,A|0,.3|0,.31|1,.2|1,.22", None),
        (",t,A,se|0,0,.3,.01|1,0,.31,.02|2,1,.2,.01|3,1,.22,.02", None),
        ("t,A,class|0,.3,a|0,.31,b|1,.2,a|1,.22,b", "run=class"),
    ],
)
def test_replicates_are_all_fitted(table, column):
    assert read(table, None, column).count == 4


@pytest.mark.parametrize(
    ("table", "where", "column", "cause"),
    [
        ("t,grade,A|0,8,.3|0,12,.4|1,8,.2|1,12,.3", None, None, "--where grade=8"),
        ("t,dose,A|0,0.5,.3|0,1.5,.4|1,0.5,.2|1,1.5,.3", None, None, "--where dose=0.5"),
        ("run,t,arm,A|0,0,1,.3|0,1,1,.4|1,0,2,.2|1,1,2,.3", None, None, "--where arm=1"),
        ("year,country,A|2010,x,.3|2011,x,.4|2012,y,.2", None, None, "--where country=x"),
        ("t,sex,A|0,m,.3|0,f,.4|0,all,.3", None, None, "--where sex=all"),
        ("t,sex,A|0,m,.3|0,f,.4", ["sex=m", "sex=f"], None, "not one series"),
        ("t,sex,A|0,men,.3|0,women,.4", "sex=wmen", None, "it holds 'women', 'men'"),
        ("t,sex,A|0,m,.3", "gender=m", None, "no column is headed 'gender'"),
        ("t,sex,A|0,m,.3", "sex", None, "--where takes COLUMN=VALUE"),
        ("t,x|0,.3|1,.2", None, None, "--column drinking=x"),
        ("t,x|0,.3|1,.2", None, "x=drinking", "'x' names nothing"),
        ("Entity,Year,Alcohol (liters per capita)|x,2010,9|x,2011,8", None, None, "prevalence"),
        ("Entity,Year,Abstainers (%)|x,2010,9|x,2011,8", None, None, "counts abstainers"),
        ("Year,Response,Data_value|2010,No,80|2011,No,79", None, None, "answered 'No'"),
        ("SpatialDim,TimeDim,NumericValue|x,2010,.4|x,2011,.5", None, None, "0.5% or 50%"),
        ("Entity,Year,Disorders|x,2010,.4|x,2011,.5", None, "A=Disorders", "0.5% or 50%"),
        ("t,A (%)|0,30|1,-9|2,58", None, None, "--missing=-9"),
        ("t,A|0,0.3|1,99|2,0.5", None, None, "--missing 99"),
        ("t,A (%),n|0,30,800|1,999,800|2,58,800", None, None, "--missing 999"),
    ],
)
def test_a_question_names_the_flag_that_answers_it(table, where, column, cause):
    assert cause in refusal(table, where, column)


@pytest.mark.parametrize(
    "table",
    [
        "Entity,Year,heavy_drinking__pct__sex_both|x,2010,0.4|x,2012,0.5",
        "unit,geo,TIME_PERIOD,OBS_VALUE|PC,x,2010,0.4|PC,x,2012,0.5",
    ],
)
def test_small_percentages_are_not_shares(table):
    assert read(table).values[:, 0] == pytest.approx([0.004, 0.005])


def test_missing_codes_are_gaps_in_files_and_frames():
    frame = pd.DataFrame({"t": [0, 1, 2, 3], "A": [0.3, 99, -9, 0.2]})
    assert read(frame, missing=[99, -9]).count == read(frame, missing="99,-9").count == 2
    assert read("t,A|0,.3|1,99|2,.2", missing=99).count == 2
    with pytest.warns(UserWarning, match="99 in the column .* is taken as measured"):
        assert read("t,A (%)|0,30|1,99", missing="none").count == 2
    with pytest.warns(UserWarning, match="9999 in the column 'n'"):
        read("t,A,n|0,.3,800|1,.2,9999")


@pytest.mark.parametrize(
    ("heading", "cells", "years"),
    [
        ("year", "2010/11|2012/13", [2010, 2012]),
        ("year", "2010-11|2011-12", [2010, 2011]),
        ("year", "1999–2000|2001–2002", [1999, 2001]),
        ("year", "2010|2011-2013*", [2010, 2012]),
        ("year", "201112|201213", [2011, 2012]),
        ("year", "98|99|00", [1998, 1999, 2000]),
        ("year", "98/99|99/00", [1998, 1999]),
        ("year (yy)", "10|12", [2010, 2012]),
        ("month", "2010-11|2011-12", [2010 + 10 / 12, 2011 + 11 / 12]),
        ("month", "201910|202001", [2019.75, 2020]),
        ("month", "2019.10|2020.01", [2019.75, 2020]),
        ("month", "Oct-19|Jan-20", [2019.75, 2020]),
        ("t", "Jan 2010|July 2010|2011 Apr", [2010, 2010.5, 2011.25]),
        ("period", "2010Q1|2010-Q3|Q2 2011|2012M07", [2010, 2010.5, 2011.25, 2012.5]),
        ("week", "2018-W01|2018-W02", [2018, 2018 + 7 / 365]),
        ("date", "1 Jan 2010|February 2nd 2011", [2010, 2011 + 32 / 365]),
        ("date", "01/01/2010|13/01/2011", [2010, 2011 + 12 / 365]),
        ("date", "01/01/2010|01/13/2011", [2010, 2011 + 12 / 365]),
        ("date (mm/dd/yyyy)", "01/02/2010|01/03/2011", [2010 + 1 / 365, 2011 + 2 / 365]),
        ("date", "20100101|20110102", [2010, 2011 + 1 / 365]),
        ("date (excel)", "40179|40544", [2010, 2011]),
        ("year,month", "2010,1|2010,Jul", [2010, 2010.5]),
        ("year,month,day", "2010,1,2|2011,Feb,1", [2010 + 1 / 365, 2011 + 31 / 365]),
        ("year,week", "2018,1|2018,2", [2018, 2018 + 7 / 365]),
        ("YearStart,YearEnd", "2010,2010|2011,2013", [2010, 2012]),
    ],
)
def test_a_calendar_with_one_meaning_is_read(heading, cells, years):
    observations = read(f"A,{heading}|.3," + cells.replace("|", "|.3,"))
    assert observations.stamps == pytest.approx(years, abs=1e-9)
    assert observations.times[0] == 0


@pytest.mark.parametrize(
    ("heading", "cells", "firsts"),
    [
        ("date", "01/02/2010|01/03/2011", [2010 + 31 / 365, 2010 + 1 / 365]),
        ("time", "2010-11|2011-12", [2010, 2010 + 10 / 12]),
        ("year", "10|12", [2010, 10]),
        ("year", "98|2", [1998, 2]),
        ("t", "40179|40544", [2010, 40179]),
        ("date", "Jan-10|Jan-11", [2010]),
    ],
)
def test_an_unclear_time_is_asked_about_and_each_answer_works(heading, cells, firsts):
    table = f"A,{heading}|.3," + cells.replace("|", "|.3,")
    answers = [a or b for a, b in re.findall(r"--column (?:'(.*?)'|(\S+))", refusal(table))]
    assert [read(table, None, each).stamps[0] for each in answers] == pytest.approx(firsts)


@settings(max_examples=60)
@given(
    st.lists(st.dates(date(1950, 1, 1), date(2049, 12, 31)), min_size=1, max_size=4),
    st.sampled_from(
        ["%d/%m/%Y", "%m/%d/%y", "%y-%m-%d", "%d.%m.%y", "%d-%b-%y", "%a, %B %d, %Y", "%Y%m%d"]
    ),
)
def test_dates_are_read_rightly_or_asked_about(days, form):
    table = {"date": [day.strftime(form) for day in days], "A": [0.3] * len(days)}
    try:
        stamps = read(table).stamps
    except drinknet.InputError:
        assert "can be read in two ways" in refusal(table)
        return
    assert stamps.tolist() == read(table | {"date": days}).stamps.tolist()


def test_the_flags_in_a_scenario_the_repeat_command_and_a_rerun(cli):
    Path("spread.toml").write_text(TEXT)
    rows = (
        f"{2010 + t},{sex},{100 * logistic(t, beta, 0.5):.4f}"
        for t, (sex, beta) in product(range(6), [("all people", 1.0), ("men", 1.5)])
    )
    saved("year,sex,rate|2017,all people,-9|" + "|".join(rows))
    Path("study.toml").write_text(
        'model = "spread.toml"\nfree = "beta"\nstarts = 1\nmissing = [-9]\n'
        'where = { sex = "all people" }\n[column]\n"drinking (%)" = "rate"\n'
    )
    result = cli("fit study.toml data.csv --json").json
    assert result["estimates"]["beta"] == pytest.approx(1, abs=1e-3)
    assert cli(f"{result['command']} --out x.toml --json").json["estimates"] == result["estimates"]
    men = cli("fit study.toml data.csv --where sex=men --out x.toml --json").json
    assert men["estimates"]["beta"] == pytest.approx(1.5, abs=1e-3)
    stored = json.loads(drinknet.load("drinknet-fit/provenance.nc").attrs["keywords"])
    assert stored["selection"]["where"] == ["sex=all people"]
    Path("data.csv").unlink()
    assert drinknet.rerun("drinknet-fit").differences == ()


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        ('[[pulses]]\ntime = 2015\nshare = 0.5\nfrom = "I"\nto = "S"', "for 2015 write 5"),
        (
            "[schedules.mu]\ntimes = [0, 9]\nvalues = [0.5, 1]",
            "mu does not reach its value at t = 9",
        ),
        ("[schedules.mu]\ntimes = [-9, -5]\nvalues = [1, 0.5]", "changes at t = -5"),
        ('[[pulses]]\ntime = 1\nshare = 0.1\nfrom = "I"\nto = "S"', None),
    ],
)
def test_an_intervention_after_the_data_is_reported(extra, said):
    Path("late.toml").write_text(f"{TEXT}\n{extra}\n")
    data = {"year": [2010, 2011, 2012], "I": logistic(pd.Series([0, 1, 2]), 1, 0.5)}
    found = [w for w in fit(data, "beta=0.8:1.3", "late.toml").warnings if "time span" in w]
    assert len(found) == bool(said)
    assert all(said in each and "t = 0 is 2010" in each for each in found)


def test_an_estimate_that_is_no_finding_is_marked_in_the_fitted_model():
    data = {"t": [1, 2, 3, 4], "I": logistic(pd.Series([1, 2, 3, 4]), 1, 0.5)}
    text = fit(data, "beta=0.1:0.9,idle").fitted.text
    assert re.search(r"^beta = .*# persuasion; .*at the end of its range", text, re.MULTILINE)
    assert re.search(r"^idle = .*# .*not identified", text, re.MULTILINE)
    assert "idle is not identified" in tomllib.loads(text)["description"]
    assert "identified" not in fit(data, "beta").fitted.text
