"""The same life table gives the same hazards, in any layout and unit."""

import io

import numpy as np
import pandas as pd
import pytest

from netsurv_core import InputError, Study
from netsurv_core.options.analysis import BUNDLED, Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table
from tests.made_up import YEAR, patients, slovenia
from tests.tools import run_r


def gompertz(sex, year, age):
    return 4e-5 * np.exp(0.092 * age) * np.where(sex == "male", 1.6, 1) * 0.98 ** (year - 2000)


# A row for each sex, year and age, and the true hazard in each.
AXES = [["female", "male"], range(2000, 2003), range(101)]
LONG = pd.MultiIndex.from_product(AXES, names=["sex", "year", "age"]).to_frame(index=False)
MX = gompertz(LONG["sex"], LONG["year"], LONG["age"])


def as_input(file):
    """Return text or bytes as the content of a file, and anything else as it is."""
    if isinstance(file, str):
        return Source("table", file.encode())
    if isinstance(file, bytes):
        return Source("table", file)
    return file


def read(*files, **options):
    return load_life_table([as_input(file) for file in files], Reading(**options))


def assert_same(*files, **options):
    """Check that the files, read together, give the hazards MX."""
    table = read(*files, **options)
    order = np.argsort([population[0] for population in table.populations])
    assert table.years.tolist() == [2000, 2001, 2002]
    assert table.hazard_per_year[order].ravel() == pytest.approx(MX.to_numpy(), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("mx", MX),
        ("haz", MX),
        ("rate", MX * 1000),
        ("value", MX / YEAR),
        ("qx", 1 - np.exp(-MX)),
        ("prob", np.exp(-MX)),
    ],
    ids=lambda name: name if isinstance(name, str) else "",
)
def test_units(name, values):
    assert_same(LONG.assign(**{name: values}).to_csv(index=False))


def test_a_nameless_value_that_may_be_mx_or_qx_is_asked_about():
    frame = LONG.assign(value=1 - np.exp(-MX))
    with pytest.raises(InputError, match="--ratetable-unit"):
        read(frame)
    assert_same(frame, ratetable_unit="death-probability")


def test_ages_in_days_coded_sexes_and_decimal_commas():
    frame = LONG.assign(
        age=LONG["age"] * YEAR, sex=LONG["sex"].map({"male": 1, "female": 2}), mx=MX
    )
    assert_same(frame.to_csv(index=False, sep=";", decimal=","))


def test_ages_written_with_exponents():
    assert_same(LONG.assign(age=LONG["age"].map("{:.2E}".format), mx=MX))


def test_a_row_of_unknown_sex_before_the_named_ones_is_left_out():
    table = LONG.assign(mx=MX)
    assert_same(pd.concat([table[:1].assign(sex="9"), table]).to_csv(index=False))


def test_years_across_columns():
    assert_same(
        LONG.assign(mx=MX).pivot(index=["sex", "age"], columns="year", values="mx").to_csv(),
        ratetable_unit="per-year",
    )


def as_hmd_text(frame):
    """Return rates in the Human Mortality Database's layout, whose oldest age is open."""
    wide = frame.pivot(index=["year", "age"], columns="sex", values="mx").reset_index()
    wide["age"] = wide["age"].astype(str).replace("100", "100+")
    rows = [
        f"  {year}   {age}   {female:.12f}   {male:.12f}   ."
        for year, age, female, male in wide.itertuples(index=False)
    ]
    title = "Nowhere, Death rates (period 1x1), \tLast modified: 01 Jan 2020"
    return "\n".join([title, "", "  Year   Age   Female   Male   Total", *rows])


def test_the_human_mortality_database_with_a_change_of_borders():
    frame = LONG.assign(mx=MX, year=LONG["year"].astype(str).replace("2001", "2001+"))
    before = frame[frame["year"] == "2001+"].assign(year="2001-", mx=0.5)
    assert_same(as_hmd_text(pd.concat([frame, before])))


def test_a_file_for_each_sex():
    files = [
        Source(f"{sex}s.csv", rows.drop(columns="sex").to_csv(index=False).encode())
        for sex, rows in LONG.assign(mx=MX).groupby("sex")
    ]
    assert_same(*files)


def test_a_sheet_for_each_period_with_the_sexes_side_by_side():
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as book:
        for (year, sex), rows in LONG.assign(mx=MX).groupby(["year", "sex"]):
            sheet = f"{year - 1}-{year + 1}"
            column = 3 if sex == "female" else 0
            rows[["age", "mx"]].to_excel(
                book, sheet_name=sheet, startrow=2, startcol=column, index=False
            )
            book.sheets[sheet].write(1, column, f"{sex.title()}s")
    assert_same(buffer.getvalue())


def test_abridged_ages_in_a_single_year():
    starts = np.array([0, 1, *range(5, 90, 5)])
    labels = ["<1", "1-4", *(f"{age}-{age + 4}" for age in starts[2:-1]), "85+"]
    hazards = gompertz(np.array("male"), 2000, starts + 2)
    qx = 1 - np.exp(-hazards * np.diff(starts, append=90))
    by_age = read(pd.DataFrame({"age": labels, "sex": "male", "nqx": qx})).hazard_per_year[0, 0]
    assert by_age[[0, 3, 64, 85]] == pytest.approx(hazards[[0, 1, 13, 18]])


def test_a_missing_year_takes_the_latest_earlier_one():
    hazards = read(LONG.assign(mx=MX).query("year != 2001")).hazard_per_year
    assert (hazards[:, 1] == hazards[:, 0]).all()


@pytest.mark.slow
def test_r_ratetable_objects(tmp_path):
    script = 'library(relsurv); saveRDS(slopop, "a.rds"); saveRDS(survexp.usr, "b.rds")'
    run_r("relsurv", "-e", script, folder=tmp_path)
    for name, bundled in (("a.rds", slovenia()), ("b.rds", load_life_table("usa-race", Reading()))):
        table = read(tmp_path / name)
        order = [table.populations.index(population) for population in bundled.populations]
        assert np.allclose(table.hazard_per_year[order], bundled.hazard_per_year, rtol=1e-4)


@pytest.mark.parametrize(
    ("frame", "named"),
    [
        (
            LONG.assign(mx=MX.mask(MX.index == 5, -0.1)),
            "negative rates in 1 cell.*female, age 5, 2000",
        ),
        (
            pd.concat([LONG.assign(mx=MX), LONG[7:8].assign(mx=0.3)]),
            "more than one rate.*female, age 7",
        ),
        (LONG.assign(mx=MX).query("sex == 'female'"), 'no rates for "male"'),
        (LONG.assign(mx=MX, year=LONG["year"] - 100), "shares no year"),
        (patients([1, 2], [0, 1]), "a list of patients"),
    ],
)
def test_refusals_name_the_cells(frame, named):
    with pytest.raises(InputError, match=named):
        Study(patients([400], [1]), frame)


def test_the_user_may_insist_on_other_years():
    study = Study(patients([400], [1]), LONG.assign(mx=MX, year=LONG["year"] - 100), any_years=True)
    assert "outside the life table: 100.0%" in str(study.check())


def test_further_keys_are_matched_to_the_patients_columns():
    table = pd.concat([LONG.assign(region="north", mx=0.01), LONG.assign(region="south", mx=0.05)])
    cohort = patients([800] * 2, [0] * 2, home=["North", "south"])
    with pytest.raises(InputError, match="--match region=COLUMN"):
        Study(cohort, table)
    expected = Study(cohort, table, match="region=home", group="home").expected(times=2)
    assert expected["expected_survival"].tolist() == pytest.approx(np.exp([-0.02, -0.1]), abs=1e-4)
    with pytest.raises(InputError, match='no rates for "male, east"'):
        Study(cohort.assign(region="east"), table)


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_tables_give_human_lifespans(name):
    table = load_life_table(name, Reading())
    years = table.life_expectancy_years()[:, 2000 - table.first_year]
    assert years.min() > 65
    assert years.max() < 83


def test_an_operators_folder_adds_tables(tmp_path, monkeypatch):
    LONG.assign(mx=MX).to_csv(tmp_path / "Ruritania.csv")
    monkeypatch.setenv("NETSURV_RATETABLES", str(tmp_path))
    assert load_life_table("ruritania", Reading()).last_year == 2002


def test_a_visitor_cannot_name_a_file_of_the_server(tmp_path):
    LONG.assign(mx=MX).to_csv(tmp_path / "private.csv")
    with pytest.raises(InputError, match="neither a file nor"):
        load_life_table(str(tmp_path / "private.csv"), Reading(), paths=False)


def test_what_one_sex_lacks_counts_as_outside_the_table():
    table = LONG.assign(mx=MX).query("sex == 'male' or age < 60")
    study = Study(patients([300, 100], [1, 1], sex=["male", "female"]), table)
    assert "outside the life table: 25.0%" in str(study.check())


def test_age_codes_in_words_and_rates_with_thousands():
    ages = ["AGELT1", "AGE1-4", "AGE5-84", "Aged over 85"]
    rates = ["400", "20", "900", "12,345"]
    table = read(pd.DataFrame({"age": ages, "sex": "male", "rate per 100,000": rates}))
    assert table.hazard_per_year[0, 0, [0, 1, 85]] == pytest.approx([0.004, 0.0002, 0.12345])


@pytest.mark.parametrize("codes", [("M", "F", "overall"), (1, 2, 0), ("Men", "Women", "Diverse")])
def test_a_third_sex_is_ignored(codes):
    male, female, third = codes
    rates = LONG.assign(mx=MX)
    both = rates.groupby(["year", "age"], as_index=False)["mx"].mean().assign(sex=third)
    assert_same(
        pd.concat([rates.assign(sex=LONG["sex"].map({"male": male, "female": female})), both])
    )


def test_an_absurd_life_expectancy_is_asked_about_with_the_unit_that_mends_it():
    from_birth = np.exp(MX - MX.groupby([LONG["sex"], LONG["year"]]).cumsum())
    with pytest.raises(InputError, match="life expectancy") as asked:
        read(LONG.assign(surv=from_birth))
    assert "per-1000" not in asked.value.message
    table = read(LONG.assign(surv=from_birth), **asked.value.answers[0].options)
    assert table.hazard_per_year[0, 0, 70] == pytest.approx(MX[70])
