"""However a sound cohort is written and spoilt, the outcome is that cohort, or a question."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.spoiling import fate, spoilt_file


@pytest.mark.slow
@settings(max_examples=120, phases=[Phase.generate])
@given(st.integers(0, 2**31))
def test_a_spoilt_file_never_gives_another_number(seed):
    case, file = spoilt_file(seed)
    assert fate(case, file) != "wrong", (case.story, case.options)
    assert fate(case, file, **case.cure) == "right", (case.story, case.options)
