"""Life tables in the layouts of statistics offices, with made-up rates."""

import io

import numpy as np
import pandas as pd
import pytest

from netsurv_core import InputError, Study
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.united_nations import approximate_table, countries
from netsurv_core.settings import bundle_folder
from tests.made_up import patients
from tests.reading.test_life_tables import LONG, MX, assert_same, gompertz, read

QX = 1 - np.exp(-MX)
LX = 1e5 * np.exp(MX - MX.groupby([LONG["sex"], LONG["year"]]).cumsum())
SEXES = ("female", "male")


def per_sex(frame, name, title=""):
    """Return a file for each sex, with its initial put into `name` and the word into `title`."""
    files = []
    for sex, rows in frame.groupby("sex"):
        text = title.format(sex) + rows.drop(columns="sex").to_csv(index=False)
        files.append(Source(name.format(sex[0].upper()), text.encode()))
    return files


def test_an_actuarial_table_is_checked_against_its_own_survivors():
    commutation = (
        (LX * QX / 1.02 ** LONG["age"])[::-1].groupby([LONG["sex"], LONG["year"]]).cumsum()
    )
    frame = LONG.assign(**{"M(x)": commutation, "q(x)": QX, "l(x)": LX})
    assert_same(*per_sex(frame, "table{}1.csv", "Actuarial functions, {}s\n"))
    assert_same(frame.drop(columns="l(x)"))
    study = Study(patients([400], [1]), frame, ratetable_value="M(x)", ratetable_unit="per-100000")
    warnings = study.check().warnings
    assert warnings[0].startswith('The life table is at fault: its rates, read from "M(x)"')
    assert len(warnings) == 1


def test_rival_columns_are_settled_by_life_expectancy_or_asked_about():
    frame = LONG.assign(smokers_rate=2 * MX, general_rate=MX)
    with pytest.raises(InputError, match=r'"smokers_rate" and "general_rate".*--ratetable-value'):
        read(frame)
    assert_same(frame, ratetable_value="general_rate")
    lived = LX[::-1].groupby([LONG["sex"], LONG["year"]]).cumsum()
    assert_same(frame.assign(ex=lived / LX - 0.5))
    assert_same(LONG.assign(odd=MX), ratetable_value="odd", ratetable_unit="per-year")


def test_years_of_birth():
    frame = LONG.assign(mx=MX, year=LONG["year"] - LONG["age"])
    assert_same(frame, ratetable_years="birth")
    assert_same(*per_sex(frame, "{}.csv", "Cohort life table, {}s\n"))
    assert_same(frame.rename(columns={"year": "year of birth"}))


def test_eurostat():
    ages = LONG["age"].map("Y{}".format).replace({"Y0": "Y_LT1", "Y100": "Y_GE100"})
    rows = LONG.assign(sex=LONG["sex"].str[0].str.upper(), age=ages)
    both = pd.concat(
        [
            rows.assign(indic_de="LIFEXP", value=":"),
            rows.assign(indic_de="DEATHRATE", value=MX.map("{:.12f} ep".format)),
            rows.assign(indic_de="DEATHRATE", value=0.5, sex="T").drop_duplicates(),
            rows.assign(indic_de="DEATHRATE", value=0.5, age="Y_GE85").drop_duplicates(),
        ]
    )
    packed = both["indic_de"] + "," + both["sex"] + "," + both["age"] + ",XX"
    wide = both.assign(key=packed).pivot(index="key", columns="year", values="value")
    assert_same(wide.rename_axis("indic_de,sex,age,geo\\TIME_PERIOD").to_csv(sep="\t"))


def test_statistics_canada():
    elements = {
        "Number of survivors at age x (lx)": LX,
        "Margin of error of the death probability (m.e.(qx))": QX / 50,
        "Death probability between age x and x+1 (qx)": QX,
        "Probability of survival between age x and x+1 (px)": 1 - QX,
    }
    years = LONG["year"].map(lambda year: f"{year - 1}/{year + 1}")
    keys = {"REF_DATE": years, "GEO": "Ontario", "DGUID": "2016A000235"}
    keys |= {"Age group": LONG["age"].map("{} years".format), "Sex": LONG["sex"].str.title() + "s"}
    frame = pd.concat(
        pd.DataFrame({**keys, "Element": name, "VALUE": values})
        for name, values in elements.items()
    )
    frame = pd.concat(
        [frame.assign(GEO="Canada", DGUID="2016A", VALUE=frame["VALUE"] * 0.99), frame]
    )
    assert_same(frame, ratetable_where="GEO=Ontario")


def test_many_populations_are_listed():
    frame = pd.concat(
        LONG.assign(SortOrder=number, ISO3_code=code, Location=name, mx=MX * number)
        for number, (code, name) in enumerate([("XAA", "Aland"), ("XBB", "Bland")], start=1)
    )
    with pytest.raises(InputError, match=r'"Aland" and "Bland".*--ratetable-where Location=VALUE'):
        Study(patients([400], [1]), frame)
    assert_same(frame, ratetable_where="ISO3_code=XAA")
    assert read(frame, ratetable_where="Location=Bland").choices == {"Location": ("Aland", "Bland")}
    with pytest.raises(InputError, match='holds "Aland" and "Bland"'):
        read(frame, ratetable_where="Location=Cland")


def test_a_sex_that_only_the_files_name_gives():
    assert_same(*per_sex(LONG.assign(qx=QX), "table_{}.csv"))
    assert_same(*per_sex(LONG.assign(mx=MX), "mx{}.txt"))


def test_scaled_probabilities_and_a_closing_zero():
    assert_same(LONG.assign(qx=QX * 1e5))
    assert_same(pd.concat([LONG.assign(mx=MX), LONG.query("age == 0").assign(age=101, mx=0)]))


def test_a_heading_of_several_rows_with_flags_and_a_section_per_year():
    lines = [
        "Sterbetafel",
        ";weiblich;;männlich;",
        ";Sterbewahrscheinlichkeit [q(x)];" * 2,
        ";Ziffer" * 4,
    ]
    for year, rows in LONG.assign(qx=QX).groupby("year"):
        lines.append(f"{year};;;;")
        for age, (female, male) in rows.pivot(index="age", columns="sex", values="qx").iterrows():
            lines.append(f"{age} Jahre;{female:.12f};e;{male:.12f};e".replace(".", ","))
    assert_same("\n".join(lines))


def test_the_world_health_organization():
    starts = np.array([0, 1, *range(5, 90, 5)])
    bands = [
        "<1 year",
        "1-4 years",
        *(f"{age}-{age + 4} years" for age in starts[2:-1]),
        "85+ years",
    ]
    female, male = (gompertz(np.array(sex), 2000, starts + 2) for sex in SEXES)
    lines = [
        ",,2019,2019,2019,2000,2000,2000",
        "Indicator,Age Group" + ",Both sexes,Male,Female" * 2,
    ]
    for name, scale in (("Tx - person-years lived above age x", 1e6), ("nMx - death rate", 1)):
        for band, men, women in zip(bands, male * scale, female * scale, strict=True):
            lines.append(f"{name},{band},0.5,{men / 2},{women / 2},0.5,{men},{women}")
    table = read("\n".join(lines))
    assert (table.years.tolist(), table.populations) == ([2000, 2019], (("male",), ("female",)))
    assert table.hazard_per_year[0, [0, -1], 72] == pytest.approx([male[15], male[15] / 2])


def test_the_us_national_center_for_health_statistics():
    files = []
    for sex, rows in LONG.assign(qx=QX, lx=LX).query("year == 2001").groupby("sex"):
        ages = [f"{age}–{age + 1}" for age in range(100)] + ["100 and over"]
        cells = [
            [f"Table 2. Life table for {sex}s: Nowhere, 2001"],
            ["Age (years)", "Probability of dying between ages x and x + 1", "Number surviving"],
            [None, "qx", "lx"],
            *zip(ages, rows["qx"], rows["lx"], strict=True),
            ["SOURCE: made up."],
        ]
        book = io.BytesIO()
        pd.DataFrame(map(pd.Series, cells)).to_excel(book, header=False, index=False)
        files.append(book.getvalue())
    table = read(*files)
    assert table.years.tolist() == [2001]
    assert table.hazard_per_year.ravel() == pytest.approx(MX[LONG["year"] == 2001].to_numpy())


def test_a_rough_table_is_noted_where_patients_pass_through_it():
    rough = LONG.assign(mx=MX.mask(LONG["age"].between(84, 86), 3 * MX))
    for age, noted in ((84.5, True), (61.5, False)):
        notes = Study(patients([400], [1], age_years=age), rough).check().notes
        assert ("is rough" in str(notes)) == noted
    assert "is rough" in str(Study.example().check().notes)


def test_every_country_has_a_human_table_in_under_a_megabyte():
    assert len(countries()) == 187
    for code in list(countries())[::6]:
        assert 40 < approximate_table(code).life_expectancy_years()[:, 2015 - 1950].mean() < 90
    files = (bundle_folder() / "ratetables/un").iterdir()
    assert sum(file.stat().st_size for file in files) < 1e6


def test_the_uns_rates_are_met_at_the_middle_of_a_band():
    # World Population Prospects 2024: Japanese women aged 80 to 84 in 2010.
    assert approximate_table("JPN").hazard_per_year[0, 60, 82] == pytest.approx(0.03508, rel=1e-3)


def test_an_approximate_table_is_called_so_wherever_it_is_named(netsurv, tmp_path):
    file = tmp_path / "in.csv"
    patients([900] * 20, [1] * 20, diagnosis_year=[2010, 2021] * 10).to_csv(file)
    asked = file, "--ratetable", "un:south korea", "--output"
    notices = netsurv("report", *asked, tmp_path / "out.xlsx")[2]
    assert "is approximate" in notices
    assert "the UN's projections" in notices
    methods = pd.read_excel(tmp_path / "out.xlsx", "Summary").set_index("topic")["text"]["Methods"]
    assert "un:KOR (South Korea, approximate: ten-year net survival is typically off" in methods
    assert "un:FIN covers those years" in netsurv("check", file, "--ratetable", "finland")[1]
    assert "Do you mean South Korea (KOR)" in netsurv("check", file, "--ratetable", "un:south k")[2]
