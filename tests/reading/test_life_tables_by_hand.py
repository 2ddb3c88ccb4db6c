"""Life tables in layouts that must be explained, each made from the same known hazards."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from netsurv_core import InputError
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.lifetables.catalogue import load_life_table

SINGLE = pd.DataFrame(
    [(sex, year, age) for sex in ("male", "female") for year in (2000, 2001) for age in range(100)],
    columns=["sex", "year", "age"],
)


def hazard(sex, age):
    return np.where(sex == "male", 4e-5, 2e-5) * np.exp(0.095 * age)


MX = hazard(SINGLE["sex"], SINGLE["age"])
LX = 1e5 * np.exp(MX - pd.Series(MX).groupby([SINGLE["sex"], SINGLE["year"]]).cumsum())
BANDS = SINGLE[SINGLE["age"] % 5 == 0]
BAND_MX = hazard(BANDS["sex"], BANDS["age"])
AGES = np.arange(100)
LAYOUTS = {
    "survivors": SINGLE.assign(**{"l(x)": LX}),
    "survivors under any name": SINGLE.assign(kvar=LX),
    "deaths and people": SINGLE.assign(avlidna=MX * LX, folk=LX),
    "unknown headings": SINGLE.assign(mx=MX).set_axis(["płeć", "rok", "wiek", "mx"], axis=1),
    "a column for each sex": pd.DataFrame(
        {"ikä": AGES, "b": hazard("female", AGES), "c": hazard("male", AGES)}
    ),
    "ages in mid-band": BANDS.assign(age=BANDS["age"] + 2.5, mx=BAND_MX),
    "one year's survival in bands": BANDS.assign(px=np.exp(-BAND_MX)),
    "one year's deaths in bands": BANDS.assign(qx=1 - np.exp(-BAND_MX)),
}
BY_HAND = {"unknown headings": {"ratetable_year": "rok", "ratetable_sex": "płeć"}}


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=2, phases=[Phase.generate])
@given(st.integers(0, 2**31))
def test_the_first_answer_to_each_question_leads_to_the_right_hazards(layout, seed):
    frame = LAYOUTS[layout].sample(frac=1, random_state=seed)
    frame = frame.sample(frac=1, axis=1, random_state=seed)
    options = BY_HAND.get(layout, {})
    table = None
    questions = 0
    while table is None and questions < 4:
        try:
            table = load_life_table(frame, Reading(**options))
        except InputError as question:
            questions += 1
            options = options | question.answers[0].options
    assert questions > 0
    for (sex,), by_year in zip(table.populations, table.hazard_per_year, strict=True):
        assert by_year[0, [40, 70, 90]] == pytest.approx(hazard(sex, np.array([40, 70, 90])))


def test_a_sound_table_in_bands_is_not_asked_about():
    table = load_life_table(BANDS.assign(qx=1 - np.exp(-5 * BAND_MX)), Reading())
    assert (table.hazard_per_year[0, 0, 72], table.warnings) == (pytest.approx(0.030912, 1e-4), ())


def test_one_sex_and_one_year_for_the_whole_table():
    frame = pd.DataFrame({"age": AGES, "mx": hazard("female", AGES)})
    table = load_life_table(frame, Reading(ratetable_sex="female", ratetable_year="2015"))
    assert (table.populations, table.first_year) == ((("female",),), 2015)


def test_a_question_that_is_passed_over_stays_as_a_warning():
    table = load_life_table(LAYOUTS["ages in mid-band"], Reading(warn_only=True))
    assert "middle of its band" in table.warnings[0]
