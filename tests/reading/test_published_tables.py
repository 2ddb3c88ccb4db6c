"""Tables of net survival as they are published."""

import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsurv_core import DataWarning, InputError, Study, published
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.published import cells
from netsurv_core.reading.published.cancers import CHILDREN, cancer_named
from netsurv_core.reading.published.places import place_named

pytestmark = pytest.mark.filterwarnings("ignore::netsurv_core.UnstableWarning")
FACTS = {"country": "Poland", "period": "2010-2014", "sex": "both", "ages": "icss1", "time": 5}


def read(text, *without, **options):
    facts = {name: value for name, value in FACTS.items() if name not in without}
    return published(Source("table.csv", text.encode()), **{"tau": 0.3} | facts | options)


def alone(figure, **facts):
    return published(figure=figure, tau=0.3, **FACTS | facts)["net_survival"].item()


@given(
    tenths=st.integers(30, 970),
    point=st.sampled_from(".,·"),
    between=st.sampled_from(["-", "–", " – ", " to ", "; ", ", "]),
    brackets=st.sampled_from(["()", "[]"]),
    mark=st.sampled_from(["", "*", "†", "§", "¹", "%"]),
)
def test_a_figure_with_its_interval_in_one_cell(tenths, point, between, brackets, mark):
    numbers = [(tenths + step) / 10 for step in (0, -18, 21)]
    figure, lower, upper = (f"{number:.1f}".replace(".", point) for number in numbers)
    found = cells.value(f"{figure}{mark} {brackets[0]}{lower}{between}{upper}{brackets[1]}")
    assert [found.number, *cells.limits(found.bracket)] == numbers


@pytest.mark.parametrize(
    ("reader", "text", "expected"),
    [
        (cells.number, "5e-04", 0.0005),
        (cells.number, "53.5e", 53.5),
        (cells.period, "2010–14", (2010, 2014)),
        (cells.period, "1999-03", (1999, 2003)),
        (cells.period, "2012*", (2012, 2012)),
        (cells.ages, "75+", "75-99"),
        (cells.ages, "≥ 75 years", "75-99"),
        (cells.ages, "15 to 44", "15-44"),
        (cells.ages, "ICSS-2", "icss2"),
        (cells.sex, "Persons", "both"),
        (cells.sex, "Women", "female"),
        (cells.time, "60 months", 5),
        (cells.time, "Five-year", 5),
        (
            cells.in_heading,
            "1-year, men, 2010–14",
            {"time": "1-year", "sex": "male", "period": "2010-14"},
        ),
        (cells.in_heading, "15-44 years", {"ages": "15-44"}),
        (cancer_named, "Non-Hodgkin lymphoma", ("both", "icss1", False)),
        (cancer_named, "Cervical cancer", ("female", "icss2", True)),
        (cancer_named, "ALL", ("both", CHILDREN, False)),
        (cancer_named, "All cancers", ("both", "icss1", False)),
        (place_named, "UK", ("GBR", False)),
        (place_named, "Korea (South)", ("KOR", False)),
        (place_named, "French registries", ("FRA", True)),
        (place_named, "Turkey (Izmir)", ("TUR", True)),
        (place_named, "Ontario (Canada)", ("CAN", True)),
    ],
)
def test_a_cell(reader, text, expected):
    assert reader(text) == expected


@pytest.mark.parametrize(
    "place", ["Korea", "Gibraltar", "Georgia (USA)", "Congo (Dem. Rep.)", "Polnd"]
)
def test_a_place_is_never_guessed(place):
    with pytest.raises(InputError, match="Name the country"):
        place_named(place)


@pytest.mark.parametrize(
    "text",
    [
        "Group,Net survival (95% CI)\nA,58.9 (57.1–60.7)\nB,40 (38-42)",
        "Group;NS;95% CI\nA;58,9;57,1–60,7\nB;40;38-42",
        "Group,Patients,Net survival,Lower,Upper\nA,50,0.589,0.571,0.607\nB,70,0.4,0.38,0.42",
        "Group,Observed survival,CI,NS,CI\nA,50,49-51,58.9,57.1-60.7\nB,30,29-31,40,38-42",
        "Group,Colon\nA,58·9*\n,(57·1–60·7)\nB,40·0\n,(38·0–42·0)\nC,··",
    ],
)
def test_layouts_of_one_table_give_the_same_numbers(text):
    found = read(text)[["net_survival", "ci_lower", "ci_upper"]].to_numpy().ravel()
    assert found == pytest.approx([alone(s) for s in (58.9, 57.1, 60.7, 40, 38, 42)])


def test_a_heading_says_the_time_the_period_or_the_sex():
    found = read("Group,1-year,5-year\nA,80,60", "time")
    assert found["time"].tolist() == [1, 5]
    assert found["net_survival"].tolist() == [alone(80, time=1), alone(60)]
    found = read("Group,Men 2000–04,Women 2010–14\nA,50,60", "period", "sex")
    expected = [alone(50, sex="male", period="2000-2004"), alone(60, sex="female")]
    assert found["net_survival"].tolist() == expected


def test_the_table_comes_before_an_option_and_says_so():
    found = read("Months,Survival\n12,80", time=5)
    assert found["time"].tolist() == [1]
    assert "is not used" in found["note"][0]


def test_the_whole_table_decides_between_per_cent_and_proportions():
    assert read("G,Survival\nA,12\nB,0.8\nC,9")["published"].tolist() == [0.12, 0.008, 0.09]
    assert read("G,Survival\nA,0.9\nB,1.01\nC,0.8")["published"].tolist() == [0.9, 1.01, 0.8]
    assert published(figure="0.6%", tau=0, **FACTS)["published"].tolist() == [0.006]


@pytest.mark.parametrize("fact", FACTS)
def test_what_a_table_does_not_say_is_asked(fact):
    with pytest.raises(InputError) as question:
        read("Group,Survival\nA,60\nB,50", fact)
    assert question.value.option == fact


def test_all_ages_leaves_open_whether_it_is_standardised():
    text = "Ages,Survival\nAll ages,60"
    with pytest.raises(InputError, match="age-standardised"):
        read(text, "ages")
    with pytest.raises(InputError, match="mean age"):
        read(text, ages="15-99")
    assert read(text)["net_survival"].item() == alone(60)
    assert read(text, "ages", mean_age=70)["net_survival"].item() == alone(
        60, ages="15+", mean_age=70
    )


@pytest.mark.parametrize(
    "text",
    [
        "Type,Ages,Survival\nAge-standardised,All ages,58\nNon-standardised,All ages,56",
        "Standardised,Ages,Survival\nyes,15-99,58\nno,15-99,56",
        "Group,Age-standardised survival,Unstandardised survival\nA,58,56",
    ],
)
def test_a_standard_for_every_row_passes_over_those_that_are_not_standardised(text):
    expected = [alone(58), alone(56, ages="15-99", mean_age=70)]
    assert read(text, mean_age=70)["net_survival"].tolist() == expected


def test_a_bracket_is_a_standard_error_only_where_the_heading_says_so():
    found = read("Group,Survival (SE)\nA,50 (1.2)", tau=0)
    assert found["ci_upper"].item() == pytest.approx(0.5 + 1.959964 * 0.012)
    with pytest.raises(InputError, match="not an interval"):
        read("Group,Survival\nA,50 (1.2)")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Group,Survival,90% CI\nA,60,58-62", {}, "95% interval"),
        ("Group,Survival\nA,60", {"time": "1,5"}, "not one time"),
        ("Site,Survival\nCervix,60", {"sex": "male"}, "does not occur"),
    ],
)
def test_what_would_be_misread_is_refused(text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_an_option_that_cannot_act_says_so():
    said = " ".join(
        read("Group,Survival\nA,60", sex="male", mean_age=70, women=0.4).attrs["notices"]
    )
    assert "The mean age is not used" in said
    assert "The share of women is not used" in said


def test_one_bad_row_does_not_stop_the_others():
    rows = [
        "Poland,60",
        "Poland,sixty",
        "Atlantis,60",
        "Poland,60 (61-62)",
        "Poland,160",
        "Poland,:",
        "Poland,*",
    ]
    with pytest.warns(DataWarning) as warned:
        found = read("\n".join(["Country,Survival", *rows]), "country")
    assert found["net_survival"].tolist() == [alone(60)]
    assert [str(each.message).split(":")[0][-5:] for each in warned] == [
        f"row {n}" for n in (2, 3, 4, 5)
    ]
    assert "Left out: 2 cells with no figure." in found.attrs["notices"]


def test_a_bad_standard_stops_only_its_row():
    with pytest.warns(DataWarning, match="row 2.*not an age standard"):
        assert len(read("Ages;Survival\nicss1;60\n15-64=0.4,20+=0.6;50", "ages")) == 1


def test_a_cell_cannot_name_a_file_as_its_life_table(tmp_path):
    (path := tmp_path / "rates.csv").write_text("age,year,sex,rate\n0,2000,male,0.1")
    with pytest.raises(InputError, match="neither a file nor one of"):
        read(f"Life table,Survival\n{path},60", "country")


def test_concord_2_works_as_it_stands(data, netsurv):
    path = data / "concord2.csv"
    status, printed, said = netsurv(
        "published", path, "--time", 5, "--ages", "site", "--tau", 0.3, "--country", "Korea=KOR"
    )
    assert status == 0
    found = pd.read_csv(io.StringIO(printed)).set_index(["Country", "Period", "column"])
    source = (
        pd.read_csv(path).drop(columns="Region").set_index(["Country", "Period"]).stack().dropna()
    )
    assert found["published"].to_dict() == pytest.approx(
        (source.drop("Gibraltar", level=0) / 100).to_dict()
    )
    assert '"Gibraltar" is not a country' in said
    for place, cancer, facts in [
        ("French registries", "Cervix", {"country": "FRA", "sex": "female", "ages": "icss2"}),
        ("Korea", "Prostate", {"country": "KOR", "sex": "male", "ages": "prostate"}),
        ("UK", "ALL", {"country": "GBR", "ages": CHILDREN}),
        ("Slovenia", "Lung", {"country": None, "ratetable": "slovenia"}),
    ]:
        row = found.loc[place, "2005-09", cancer]
        assert row["net_survival"] == pytest.approx(
            alone(row["published"], period="2005-2009", **facts)
        )


def test_a_published_table_given_as_patients_is_named():
    table = pd.DataFrame({"Country": ["UK"], "Period": ["2005-09"], "Colon": [53.8], "Lung": [9.6]})
    with pytest.raises(InputError, match="netsurv published"):
        Study(table, "slovenia")
