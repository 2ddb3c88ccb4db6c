"""Adjusted comparisons: their numbers, what they honour, what they refuse, and their words."""

import io
import re

import docx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core import InputError, Study
from netsurv_core.fitting.columns import adjustable
from netsurv_core.fitting.parallel import reporting_to
from netsurv_core.wording.notices import offers_of
from tests.made_up import YEAR, flat_table
from tests.model.test_regression import cohort, study_of

NUMBERS = ["hazard_ratio", "ratio_ci_lower", "p_value", "difference", "ci_lower"]


def notices(table):
    return " ".join(table.attrs["notices"])


def same_numbers(one, other, tolerance=1e-5):
    return one[NUMBERS].to_numpy() == pytest.approx(other[NUMBERS].to_numpy(), abs=tolerance)


@pytest.fixture(scope="module")
def frame():
    return cohort()


@pytest.fixture(scope="module")
def by_age(example):
    return example.using(adjust="age")


def test_the_command_prints_the_examples_ratios(netsurv):
    """The values are from a separate solution of the model; at τ = 0 they are stpm2's too."""
    asked = "--group sex --adjust age --tau -0.3,0,0.3 --times 10"
    code, output, _ = netsurv("adjusted", "example", *asked.split())
    table = pd.read_csv(io.StringIO(output))
    assert code == 0
    assert ",".join(table) == (
        "group,reference,copula,tau,horizon,hazard_ratio,ratio_ci_lower,ratio_ci_upper,p_value,"
        "difference,ci_lower,ci_upper,quality"
    )
    assert table["hazard_ratio"].tolist() == pytest.approx([1.04025, 1.09981, 1.15985], abs=1e-4)
    assert table["difference"].tolist() == pytest.approx([-0.01373, -0.0334, -0.05025], abs=1e-4)
    assert set(table["quality"]) == {"ok"}


def test_every_table_has_the_same_model(by_age):
    asked = "frank", 0.3, [5, 10]
    table = by_age.adjusted(*asked)
    assert by_age.logrank(*asked)["p_value"].tolist() == pytest.approx(table["p_value"].tolist())
    assert by_age.pairwise(*asked)["ci_lower"].tolist() == pytest.approx(table["ci_lower"].tolist())
    female, male = by_age.estimate("frank", 0.3, 10)["net_survival"]
    assert male - female == pytest.approx(table["difference"][1])
    assert by_age.differences("frank", 0.3, 10)["ci_upper"][0] == pytest.approx(
        table["ci_upper"][1]
    )
    terms = by_age.adjusted(*asked, coefficients=True)
    of_sex = terms.loc[terms["term"] == "sex", "ratio_ci_upper"]
    assert of_sex.tolist() == pytest.approx(table["ratio_ci_upper"].tolist())


def test_the_restricted_mean_is_the_area_between_the_curves(by_age):
    years = np.linspace(0, 5**0.5, 200) ** 2
    female, male = by_age.estimate(times=years)["net_survival"].to_numpy().reshape(2, -1)
    area = by_age.differences(times=years[-1])["difference"][1]
    assert area == pytest.approx(np.trapezoid(male - female, years), abs=1e-5)


@settings(max_examples=5)
@given(st.floats(-0.6, 0.6), st.randoms(use_true_random=False))
def test_the_order_of_rows_and_of_groups_and_a_columns_unit_do_not_matter(frame, tau, random):
    table = study_of(frame, adjust=["age", "size_mm"]).adjusted(tau=tau, times=5)
    shuffled = frame.sample(frac=1, random_state=random.randrange(100))
    other = shuffled.assign(size_mm=shuffled["size_mm"] * 1000.5 - 7)
    study = study_of(other, adjust=["size_mm", "age"], label=["b=b", "a=a"])
    turned = study.adjusted(tau=tau, times=5)
    assert turned["hazard_ratio"][0] == pytest.approx(1 / table["hazard_ratio"][0], abs=1e-4)
    assert turned["ci_lower"][0] == pytest.approx(-table["ci_upper"][0], abs=1e-4)


def test_a_count_is_so_many_rows_and_a_filter_leaves_rows_out(frame):
    counts = np.resize([1, 2, 3], len(frame))
    counted = study_of(frame.assign(n=counts), count="n", where="sex=male", adjust="age")
    rows = frame.loc[frame.index.repeat(counts)].query("sex == 'male'")
    asked = "frank", 0.2, 5
    assert same_numbers(counted.adjusted(*asked), study_of(rows, adjust="age").adjusted(*asked))


def test_a_period_is_late_entry_and_early_exit(frame):
    dated = frame.assign(diagnosis_year=np.resize([1996.0, 1998.0, 2000.0], len(frame)))
    entry, closing = (((year - dated["diagnosis_year"]) * YEAR).round() for year in (2000, 2005))
    by_hand = dated.assign(
        entry_days=entry,
        follow_up_days=np.minimum(dated["follow_up_days"], closing),
        vital_status=dated["vital_status"].where(dated["follow_up_days"] <= closing, "alive"),
    ).query("entry_days < follow_up_days")
    table = study_of(dated, adjust="age", period="2000-2004").adjusted("frank", 0.2, 6)
    assert same_numbers(table, study_of(by_hand, adjust="age").adjusted("frank", 0.2, 6), 1e-4)
    assert "lived to enter" in notices(table)


def test_under_independence_a_condition_restarts_the_clock(frame):
    days = frame["follow_up_days"] - YEAR
    survivors = study_of(frame.assign(follow_up_days=days)[days > 0], adjust="grade")
    conditional = study_of(frame, adjust="grade", given=1).adjusted(times=6)
    assert same_numbers(conditional, survivors.adjusted(times=5))


def test_a_missing_category_is_a_level_and_a_missing_number_is_left_out(frame):
    lacking = frame.index % 10 == 0
    holed = frame.assign(grade=frame["grade"].mask(lacking), size_mm=frame["size_mm"].mask(lacking))
    named = frame.assign(grade=frame["grade"].mask(lacking, "other"))
    assert same_numbers(*(study_of(f, adjust="grade").adjusted(times=5) for f in (holed, named)))
    table = study_of(holed, adjust="size_mm").adjusted(times=5)
    assert same_numbers(table, study_of(frame[~lacking], adjust="size_mm").adjusted(times=5))
    assert 'no number in "size_mm": 150 patients' in notices(table)


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"adjust": "arm"}, '"arm" makes the groups'),
        ({"adjust": "age", "group": "age_years:65"}, '"age" makes the groups'),
        ({"adjust": ["age", "age_years:60"]}, "adjusted for twice"),
        ({"adjust": "copy"}, '"copy" repeats the groups'),
        ({"adjust": ["grade", "is_high"]}, '"is_high" repeats "grade"'),
        ({"adjust": ["size_mm", "size_cm"]}, '"size_cm" repeats "size_mm"'),
        ({"adjust": "patient_id"}, "looks like an identifier"),
        ({"adjust": "serial"}, "looks like an identifier"),
        ({"adjust": "token"}, "looks like an identifier"),
        ({"adjust": "vital_status"}, "how or when follow-up ended"),
        ({"adjust": "ending"}, "how or when follow-up ended"),
        ({"adjust": "span"}, "how or when follow-up ended"),
        ({"adjust": "sex", "where": "sex=male"}, 'alike in "sex"'),
        ({"adjust": "ward"}, 'most allowed is 60. 69 of them are for "ward"'),
        ({"adjust": "age", "df": 70}, "fewer degrees of freedom"),
        ({"adjust": "nonesuch"}, "nonesuch"),
        ({"adjust": "age", "time_varying": "grade"}, '"grade" is not in the model'),
        ({"adjust": "age", "standardise": "icss1"}, "--standardise"),
        ({"standardise": "icss1"}, "--standardise"),
        ({"adjust": "age", "strata": "sex"}, "--strata"),
        ({"adjust": "age", "method": "ederer2"}, "--method"),
        ({"adjust": "age", "variance": "corrected"}, "--variance"),
        ({"adjust": "age", "exponential": True}, "--exponential"),
    ],
)
def test_what_cannot_be_modelled_is_refused_by_name(frame, choices, words):
    rows = np.arange(len(frame))
    fuller = frame.assign(
        copy=frame["arm"].str.upper(),
        is_high=frame["grade"] == "high",
        size_cm=frame["size_mm"] / 10,
        patient_id=rows,
        serial=7 * rows + 100_000,
        token=[f"x{row}" for row in rows],
        ending=np.where(frame["vital_status"] == "dead", "p", "q"),
        span=(frame["follow_up_days"] / 7).round(1),
        ward=[f"ward {row % 70}" for row in rows],
    )
    with pytest.raises(InputError, match=words):
        Study(fuller, flat_table(0.02), **{"group": "arm", **choices}).adjusted(times=5)


@pytest.mark.parametrize("command", ["bootstrap", "crude", "calibrate", "table", "expected"])
def test_a_command_without_a_model_does_not_ignore_the_adjustment(by_age, command):
    with pytest.raises(InputError, match="adjusted model gives no"):
        getattr(by_age, command)()


def without_deaths(frame, rows):
    return frame.assign(vital_status=frame["vital_status"].mask(rows, "alive"))


@pytest.mark.parametrize("level", ["high", "low"], ids=["the reference", "another"])
@pytest.mark.parametrize("tau", [0, 0.3])
def test_a_level_without_deaths_is_named_and_the_ratio_stands(frame, level, tau):
    spared = frame["grade"] == level
    study = study_of(without_deaths(frame, spared), adjust="grade")
    table = study.adjusted(tau=tau, times=5)
    assert f'In "grade", "{level}" had no more deaths' in notices(table)
    assert table["quality"][0] == "ok"
    # Those patients then say nothing of the ratio.
    others = study_of(frame[~spared], adjust="grade").adjusted(tau=tau, times=5)
    assert table["hazard_ratio"][0] == pytest.approx(others["hazard_ratio"][0], abs=1e-3)
    terms = study.adjusted(tau=tau, times=5, coefficients=True).set_index("level")
    assert terms.loc["low", "quality"] == "undefined"


def test_a_group_without_excess_has_no_ratio_and_the_others_do(frame):
    study = study_of(without_deaths(frame, frame["grade"] == "low"), adjust="age")
    table = study.adjusted(times=5, group="grade")
    assert table["quality"].tolist() == ["undefined", "ok"]
    assert table["hazard_ratio"].isna().tolist() == [True, False]
    assert 'in group "low", there are no more deaths than the life table' in notices(table)


@pytest.mark.parametrize(("patients", "quality"), [(30, "undefined"), (55, "unstable")])
def test_too_few_deaths_for_the_terms(frame, patients, quality):
    table = study_of(frame[:patients], adjust=["age", "grade"]).adjusted(times=5)
    assert table["quality"][0] == quality
    assert "too few excess deaths for the model's number of terms" in notices(table)


def test_groups_whose_ages_hardly_overlap_are_unstable(frame):
    apart = frame[np.where(frame["arm"] == "a", frame["age_years"] < 62, frame["age_years"] > 60)]
    table = study_of(apart, adjust="age").adjusted(times=5)
    assert table["quality"][0] == "unstable"
    assert 'the values of "age" hardly overlap' in notices(table)


def test_fewer_late_deaths_than_expected_give_a_negative_hazard(frame):
    spared = (frame["follow_up_days"] > 2 * YEAR) & (frame.index % 20 > 0)
    table = study_of(without_deaths(frame, spared), adjust="age").adjusted(times=8)
    assert table["quality"][0] == "unstable"
    assert "excess hazard turns negative" in notices(table)


def test_one_tau_that_fails_does_not_stop_the_others(by_age):
    table = by_age.adjusted("clayton", [-0.3, 0, 0.3], 10)
    assert table["quality"].tolist() == ["undefined", "ok", "ok"]
    assert "Use Frank or Gaussian" in notices(table)


def test_a_fit_that_does_not_converge_says_so(frame):
    # The table expects more deaths than there are, so the likelihood has no maximum.
    study = Study(frame, flat_table(1.0), group="arm", adjust="age")
    table = study.adjusted(times=5)
    assert table["quality"][0] == "undefined"
    assert table[NUMBERS].isna().all(axis=None)
    assert "does not converge" in notices(table)


def test_small_groups_are_masked(frame):
    small = frame[(frame["arm"] == "a") | (frame.index < 100)]
    study = study_of(small, adjust="age", mask_below=100)
    table = study.adjusted(times=5)
    assert table["quality"][0] == "masked"
    assert table[NUMBERS].isna().all(axis=None)
    terms = study.adjusted(times=5, coefficients=True).set_index("term")
    assert terms.loc["arm", "quality"] == "masked"


def test_a_model_without_age_gets_a_notice_whose_offer_ends_it(example):
    (offer, *_) = offers_of(example.adjusted(times=5, adjust="stage"))
    assert "Without age" in offer.text
    assert "Without age" not in notices(example.adjusted(times=5, **offer.changes))


def test_the_files_own_age_groups_count_as_age(frame):
    banded = frame.assign(generation=np.where(frame["age_years"] < 62, "younger", "older"))
    assert "Without age" not in notices(study_of(banded, adjust="generation").adjusted(times=5))


def test_where_the_model_parts_from_the_estimator_the_offer_mends_it(example):
    study = example.using(group="site", adjust="age")
    offer, of_proportionality = offers_of(study.adjusted(times=5))
    assert "parts from Pohar Perme" in offer.text
    assert offer.changes == of_proportionality.changes == {"time_varying": ("site",)}
    assert not offers_of(study.adjusted(times=5, **offer.changes))


def test_a_model_that_is_right_does_not_part(frame):
    assert not offers_of(study_of(frame, adjust=["age", "size_mm", "grade"]).adjusted(times=8))


def test_follow_up_in_whole_months_is_no_misfit(data):
    """The estimate is a staircase, and at 0.125 years it has just taken a large step."""
    study = Study.from_file(data / "colon.dta", data / "popmort.dta", group="sex")
    varying = dict.fromkeys(("adjust", "time_varying"), ("age", "stage"))
    assert "parts from" not in notices(study.adjusted(times=5, **varying))


def test_a_single_fit_reports_progress(frame):
    shares = []
    with reporting_to(lambda done, total: shares.append(done / total)):
        study_of(frame, adjust="age").logrank(tau=0.1, times=5)
    assert len(set(shares)) > 3
    assert shares == sorted(shares)


def test_the_verdict_gives_the_difference_and_the_ratio(by_age):
    verdict = by_age.verdict(horizon=10)
    assert verdict.headline.startswith("At 10 years, adjusted for age, male is 3.3 points behind")
    assert "male to female is 1.10 (95% interval 1.02 to 1.18), or 1.04 to 1.16" in verdict.headline
    assert verdict.outcome == "turns"
    assert (verdict.lowest_ratio, verdict.hazard_ratio) == pytest.approx((1.04025, 1.09981), 1e-4)
    assert "log-rank" not in str(verdict).lower()
    assert any("Clayton with a negative τ" in caution for caution in verdict.cautions)
    (tipping_point,) = verdict.tipping_points
    assert by_age.adjusted(tau=tipping_point, times=10)["p_value"][0] == pytest.approx(0.05, 0.02)


def test_the_exports_follow(netsurv, tmp_path):
    asked = "--group sex --adjust age --adjust stage --time-varying stage --horizon 5".split()
    saved, word, page = (tmp_path / f"a.{ending}" for ending in ("toml", "docx", "html"))
    assert netsurv("report", "example", *asked, "--output", saved)[0] == 0
    for output in (word, page):
        assert netsurv("report", "example", "--analysis", saved, "--output", output)[0] == 0
    (row,) = (
        Study.example(group="sex", adjust=["age", "stage"], time_varying="stage")
        .adjusted(times=5)
        .itertuples()
    )
    interval = f"{row.ratio_ci_lower:.2f} to {row.ratio_ci_upper:.2f}"
    document = docx.Document(word)
    text = " ".join(paragraph.text for paragraph in document.paragraphs)
    assert f"ratio of male to female was {row.hazard_ratio:.2f} (95% CI {interval})" in text
    assert "The model under a copula is netsurv-dashboard's extension" in text
    assert "The effect of stage could vary with time" in text
    assert interval in " ".join(cell.text for cell in document.tables[1]._cells)
    html = page.read_text()
    assert interval in html
    for text_of_export in (text, re.sub(r"(?s)<script.*?</script>", "", html)):
        assert "log-rank" not in text_of_export.lower()
        assert "likelihood" not in text_of_export.lower()


def test_an_income_is_adjusted_for_and_an_identifier_is_not_offered(frame):
    random = np.random.default_rng(1)
    rows = len(frame)
    fuller = frame.assign(
        income=random.choice(np.arange(9_000, 150_000), rows, replace=False),
        Fallnummer=random.choice(10**6, rows, replace=False),
        key=random.permutation(rows) + 500,
    )
    study = Study(fuller, flat_table(0.02), group="arm", adjust="income")
    assert study.adjusted(times=5)["hazard_ratio"].notna().all()
    assert {"income", "Fallnummer", "key"} & set(adjustable(study.cohort.variables)) == {"income"}


@pytest.mark.parametrize(
    "use", [{"adjust": "size_mm"}, {"strata": "size_mm:20"}, {"where": "size_mm>=20"}], ids=str
)
def test_999_among_numbers_is_asked_about(frame, use):
    is_unknown = np.arange(len(frame)) % 25 == 0
    coded = frame.assign(size_mm=frame["size_mm"].mask(is_unknown, 999))
    blank = frame.assign(size_mm=frame["size_mm"].mask(is_unknown))

    def read(cells, **options):
        return Study(cells, flat_table(0.02), group="arm", **use, **options)

    with pytest.raises(InputError, match='holds "999"') as asked:
        read(coded)
    is_missing, is_real = asked.value.answers
    assert read(coded, **is_missing.options).logrank(times=5).equals(read(blank).logrank(times=5))
    assert not read(coded, **is_real.options).logrank(times=5).equals(read(blank).logrank(times=5))
