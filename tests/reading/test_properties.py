"""Any input gives a cohort or a plain refusal, and no row leaves unreported."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netsurv_core import InputError, Study
from netsurv_core.options.analysis import Reading
from netsurv_core.reading.files.source import Source
from netsurv_core.reading.lifetables.catalogue import load_life_table
from tests.made_up import registry, slovenia
from tests.reading.test_life_tables import LONG, MX

ODD_CELLS = [
    *"- . NA inf 1e400 -1 0 9999 99999999 1,5 1.234 90+ ² ٣ dead M =1+1 <b> 2020-02-30".split(),
    *["", " ", "31/12/99", "0001-01-01", "20149999", "1" * 30, "1e-320", "2000.5", "1-4", "1959+"],
]
CELLS = st.sampled_from(ODD_CELLS) | st.text(max_size=6) | st.floats().map(str)
# A cohort whose follow-up is given by dates, and one where it is given as a time.
DATED = registry(12).astype(str)
TIMED = DATED.drop(columns=["birth_date", "exit_date"]).assign(time_days="400", age="61")


@st.composite
def damaged(draw, frame):
    """Draw the frame with up to eight of its cells, or whole columns, overwritten."""
    frame = frame.astype(object)
    for _ in range(draw(st.integers(0, 8))):
        rows = draw(st.integers(0, len(frame) - 1) | st.just(slice(None)))
        frame.iloc[rows, draw(st.integers(0, frame.shape[1] - 1))] = draw(CELLS)
    return frame


def read_or_refuse(file):
    """Return the study of a file, once its rows are accounted for; or None if it is refused."""
    try:
        study = Study.from_file(Source("file", file), slovenia())
    except InputError as refusal:
        assert refusal.message
        return None
    cohort = study.cohort
    assert len(cohort.patients) + len(study.excluded_rows()) == len(cohort.table)
    assert f"Rows used: {len(cohort.patients):,}" in str(study.check())
    estimates = study.estimate("frank", 0.3)
    assert estimates["net_survival"].isna().equals(estimates["quality"] == "undefined")
    return study


@settings(max_examples=150)
@given(damaged(DATED) | damaged(TIMED), st.sampled_from(",;\t"))
@pytest.mark.slow
def test_any_cells(frame, separator):
    read_or_refuse(frame.to_csv(index=False, sep=separator).encode(errors="replace"))


@settings(max_examples=100)
@given(st.integers(0, 700), st.integers(0, 30), st.binary(max_size=8))
@pytest.mark.slow
def test_any_damage_to_the_bytes(place, removed, inserted):
    file = DATED.to_csv(index=False).encode()
    read_or_refuse(file[:place] + inserted + file[place + removed :])


@given(st.binary(max_size=200))
def test_any_bytes(file):
    assert read_or_refuse(file) is None


@settings(max_examples=80)
@given(damaged(LONG.assign(mx=MX).query("year == 2000 and age % 10 == 0").astype(str)))
def test_any_life_table(frame):
    try:
        table = load_life_table(
            Source("table", frame.to_csv(index=False).encode(errors="replace")), Reading()
        )
    except InputError as refusal:
        assert refusal.message
    else:
        assert (table.hazard_per_year >= 0).all()


@pytest.mark.parametrize("frame", [DATED, TIMED])
def test_digits_of_another_script_are_never_a_crash(frame):
    for name in frame:
        foreign = frame[name].str.translate(str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩"))
        for cells in (foreign, foreign.where(frame.index == 3, frame[name])):
            study = read_or_refuse(frame.assign(**{name: cells}).to_csv(index=False).encode())
            assert study is None or len(study.cohort.patients) >= 11
