import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netsurv_core.model.lifetable import LifeTable
from netsurv_core.model.patients import Patients
from tests.made_up import slovenia

# Years 2000 and 2001 down, ages 0 and 1 across.
SQUARE = LifeTable(np.array([[[1.0, 2], [3, 4]]]), np.array([2000, 2001]), (0, 1), ("sex",), ())


@pytest.mark.parametrize(
    ("age", "year", "years", "by_hand"),
    [
        (0.75, 2000.5, 1, 0.25 * 1 + 0.25 * 2 + 0.5 * 4),
        (0.25, 2000.5, 1, 0.5 * 1 + 0.25 * 3 + 0.25 * 4),
        (0, 1990, 3, 1 + 2 + 2),  # Before the table, and past its oldest age.
        (50, 2030, 2, 8),
    ],
)
def test_hazard_is_integrated_along_age_and_year(age, year, years, by_hand):
    patient = Patients.of([1], [0], [age], [year], [0])
    assert SQUARE.cumulative_hazard(patient, np.array([years], float)) == pytest.approx([by_hand])


@given(st.floats(0, 110), st.floats(1920, 2030), st.floats(0.001, 40))
def test_years_to_reach_inverts_the_cumulative_hazard(age, year, years):
    table, patient = slovenia(), Patients.of([1], [0], [age], [year], [0])
    hazard = table.cumulative_hazard(patient, np.array([years]))
    assert table.cumulative_hazard(patient, table.years_to_reach(patient, hazard)) == pytest.approx(
        hazard
    )
