"""A filter keeps whom it says, and no character that a user typed is passed over."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsurv_core import InputError
from tests.made_up import patients, study_of
from tests.spoiling import SIGNS

STAGES = [1, 2, 3, 4, None, 2, 3, 1]
AGES = [49.5, 50.0, 50.5, 69.9, 70.0, 70.5, 74.9, 75.0]
FRAME = patients(
    range(100, 900, 100),
    [1, 0] * 4,
    sex=["male", "female"] * 4,
    age_years=AGES,
    stage=STAGES,
    size=["<2 cm", "2-5", ">5 cm", "=2", "none", "unknown", "2-5", "<2 cm"],
    **{"age>=65": ["no"] * 3 + ["yes"] * 5, "ER+": ["yes", "no"] * 4},
)


def kept(where, frame=FRAME):
    return study_of(frame, where=where).cohort.rows.tolist()


@given(st.sampled_from(list(SIGNS)), st.sampled_from([2, 3]), st.sampled_from(["", " "]))
def test_every_sign_compares_and_a_missing_value_passes_none(sign, limit, gap):
    passing = [row for row, stage in enumerate(STAGES) if stage and SIGNS[sign](stage, limit)]
    assert kept(f"Stage{gap}{sign}{gap}{limit}") == passing


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("sex!=male", [1, 3, 5, 7]),
        ("stage!=1,2", [2, 3, 6]),
        ("stage!=2..3", [0, 3, 7]),
        ("age<70", [0, 1, 2, 3]),
        ("age<=70", [0, 1, 2, 3, 4, 5]),
        ("age>70", [6, 7]),
        ("age>70.2", [5, 6, 7]),
        ("age=50 to 74", [1, 2, 3, 4, 5, 6]),
        ("age:70!=under 70", [4, 5, 6, 7]),
        (["stage>1", "stage<4"], [1, 2, 5, 6]),
        ("size=<2 cm", [0, 7]),
        ("size==2", [3]),
        ("size=2-5", [1, 6]),
        ("size!=2-5", [0, 2, 3, 4, 7]),
        ("age>=65=no", [0, 1, 2]),
        ("er+!=yes", [1, 3, 5, 7]),
    ],
    ids=str,
)
def test_whom_a_filter_keeps(where, rows):
    assert kept(where) == rows


@pytest.mark.parametrize("sign", ["<>", "=>", "=<", "~=", "^=", "≥", "≠", ">>", "===", "+=", "!"])
def test_any_other_sign_is_refused(sign):
    with pytest.raises(InputError):
        kept(f"stage{sign}2")


def test_values_without_an_order_are_not_compared():
    with pytest.raises(InputError, match=r'"3a".*List the values'):
        kept("stage>=3", FRAME.assign(stage=np.resize(["1", "2", "3", "3a"], 8)))


def test_a_refusal_says_how_to_write_a_range():
    for where in ("age=between 50 and 74", "age_years=from 50", "age>=old"):
        with pytest.raises(InputError, match=r"a range as 50\.\.74"):
            kept(where)


def test_the_report_says_who_was_kept_and_counts_the_missing():
    note = "Only patients with stage from 3 are kept. It leaves out 1 row with no value."
    assert note in study_of(FRAME, where="stage>=3").check().notes
    assert "only sex other than male" in repr(study_of(FRAME, where="sex!=male"))


@pytest.mark.parametrize("option", ["group", "strata", "ignore", "count", "identifier"])
@pytest.mark.parametrize("typed", ["stage>", "-stage", "!stage", "stage*", "stage-", "ER-"])
def test_no_character_is_dropped_to_make_a_name_match(option, typed):
    with pytest.raises(InputError, match="There is no column"):
        study_of(FRAME, **{option: typed}).table()


@pytest.mark.parametrize("typed", ["DiagDato", "diagdato", "DIAGDATO"])
def test_a_name_matches_in_any_letter_case(typed):
    frame = FRAME.rename(columns={"diagnosis_year": "DIAGDATO"})
    assert len(study_of(frame, diagnosis=typed, time="Time (days)").cohort.patients) == 8
