import numpy as np
import pandas as pd
import pytest

from netsurv_core import Study
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.parallel import reporting_to
from netsurv_core.simulation.cohorts import Arm
from tests.made_up import YEAR, flat_table, patients, simulated, study_of


def test_each_crossing_on_a_fine_grid_is_a_tipping_point(example):
    taus = np.arange(0, 0.45, 0.005).round(3)
    significant = example.logrank("clayton", taus, 8)["p_value"].to_numpy() < 0.05
    crossings = taus[:-1][np.diff(significant)] + 0.0025
    found = example.tipping("clayton", (0, 0.445), 8)
    assert found["tau"].tolist() == pytest.approx(crossings.tolist(), abs=0.005)
    assert found["significant"].tolist() == ["above", "below"]


def test_a_range_spans_every_family_and_tau(example):
    every = example.estimate("frank,gumbel", "-0.2:0.2:0.05", 5).groupby("group")
    found = example.ranges("frank,gumbel", (-0.2, 0.2), 5)
    assert found["lowest"].tolist() == every["net_survival"].min().tolist()
    assert found["ci_upper"].tolist() == every["ci_upper"].max().tolist()


def test_differences_by_hand():
    cohort = patients([10, 40, 40, 40], [1, 0, 0, 0], arm=list("aabb"))
    found = Study(cohort, flat_table(0), group="arm").differences(times=30 / YEAR)
    # Group a halves on day 10, with a variance of 1/4 on the hazard scale. Group b stays whole.
    assert found["difference"].tolist() == pytest.approx([1 / 2, 10 / YEAR])
    assert found["std_error"].tolist() == pytest.approx([1 / 4, 5 / YEAR])


@pytest.mark.slow
def test_intervals_of_differences_cover_under_the_right_copula():
    arms = [Arm("a", 300, 5.0, ages=(45, 65)), Arm("b", 300, 8.0, ages=(60, 78))]
    truth = np.array([np.exp(-5 / 8) - np.exp(-1), 8 * (1 - np.exp(-5 / 8)) - 5 * (1 - np.exp(-1))])
    covered = []
    for seed in range(200):
        study = study_of(simulated(seed, 0, "frank", 0.3, arms, years=5.1), group="group")
        found = study.differences("frank", 0.3, 5)
        covered.append((found["ci_lower"] < truth) & (truth < found["ci_upper"]))
    # Two and a half Monte Carlo errors.
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.039)


def test_the_seed_fixes_the_bootstrap_on_any_number_of_threads(example, monkeypatch):
    def run(threads, seed):
        monkeypatch.setenv("NETSURV_THREADS", str(threads))
        return example.bootstrap("frank", [0, 0.3], 2, resamples=8, seed=seed)

    pd.testing.assert_frame_equal(run(1, 1), run(5, 1), check_exact=True)
    assert not run(1, 2).equals(run(1, 1))
    assert run(1, 1)["recentred_ratio"][:2].tolist() == [1, 1]


def test_undefined_resamples_are_counted():
    # A resample misses the only long survivor with probability 0.95^20 = 0.36.
    study = Study(patients([*range(10, 29), 800], [1] * 20), flat_table(0))
    found = study.bootstrap(times=2, resamples=200)
    assert found["undefined_resamples"][0] == pytest.approx(200 * 0.95**20, abs=20)
    assert found["quality"][0] == "unstable"


def test_a_listener_hears_of_progress_and_can_stop_the_work(example):
    def listen(done, total):
        if total == 100_000 and done == 3:
            raise KeyboardInterrupt

    with reporting_to(listen), pytest.raises(KeyboardInterrupt):
        example.bootstrap(resamples=100_000)


@pytest.mark.parametrize("tau", [-0.3, 0, 0.4])
def test_recorded_causes_recover_the_true_tau(tau):
    study = study_of(simulated(11, 20_000, "frank", tau, ages=(60, 85), years=5.1))
    found = study.calibrate(cause="cause", resamples=2)
    assert found["tau"][0] == pytest.approx(tau, abs=0.05)


def test_unknown_causes_are_reported_and_shared_out():
    frame = simulated(12, 20_000, "frank", 0.3, ages=(60, 85), years=5.1)
    frame.loc[frame.index % 4 == 0, "cause"] = ""
    unknown = ((frame["cause"] == "") & (frame["vital_status"] == "dead")).sum()
    found = study_of(frame).calibrate(cause="cause", resamples=2)
    assert f"{unknown:,} have an unknown cause" in found.attrs["notices"][0]
    assert found["tau"][0] == pytest.approx(0.3, abs=0.05)


def test_the_cache_keeps_to_its_bound():
    cache = Cache(limit_bytes=24)
    for key in "abcad":
        cache.put(key, np.zeros(1))
    assert [key for key in "abcd" if cache.get(key) is not None] == ["a", "c", "d"]


def test_a_risk_set_is_summarised_once(monkeypatch):
    study = Study.example(group="sex")
    study.estimate()
    monkeypatch.setattr("netsurv_core.fitting.estimator.summarise", None)
    assert len(study.logrank("clayton", "0:0.4:0.2", 5)) == 3


def test_numbers_that_only_look_sound_get_a_notice():
    study = Study(patients([800] * 20, [0] * 20), flat_table(0.05))
    assert "standard error of zero" in " ".join(study.estimate(times=2).attrs["notices"])
    assert "negative probability" in study.crude(times=2, resamples=0).attrs["notices"][0]


def test_masking_hides_counts_last_exits_and_small_bands():
    few = Study(patients([400, 500], [1, 1]), flat_table(0), mask_below=5)
    found = few.estimate(times=[1, 2], period="2000-2001")
    assert found["quality"].tolist() == ["masked", "masked"]
    assert "fewer than 5 patients at risk" in found.attrs["notices"][0]
    banded = Study(
        patients([900] * 22, [1] * 22, age_years=[30.5] * 2 + [70.5] * 20), flat_table(0)
    )
    assert (
        banded.estimate(times=1, standardise="0-49=1,50+=1", mask_below=5)["quality"][0] == "masked"
    )
