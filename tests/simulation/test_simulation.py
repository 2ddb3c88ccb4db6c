import io

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

from netsurv_core.fitting.parallel import reporting_to
from netsurv_core.simulation.lab import QUICK_LAB, paper_settings
from netsurv_core.simulation.runs import Simulation
from netsurv_core.views import lab as lab_views
from tests.made_up import simulated, slovenia, study_of


def planned(kind, **changes):
    """The quick study with these changes, not yet run."""
    lab = QUICK_LAB.but(**changes)
    return Simulation(kind, lab, paper_settings(kind, lab, slovenia()))


def table_of(kind, backend="threads", **changes):
    simulation = planned(kind, **changes)
    simulation.run(backend)
    return simulation.table()


def near_the_papers(share, papers_share, replicates=300):
    """Whether the shares are within three Monte Carlo errors of both studies together."""
    variance = papers_share * (1 - papers_share) * (1 / replicates + 1 / 1000)
    return abs(share - papers_share) < 3 * np.sqrt(variance)


@pytest.mark.slow
def test_the_papers_headline_bias_and_coverage():
    wrong, right = table_of("estimates", replicates=300, times=15).itertuples()
    assert wrong.bias == pytest.approx(0.067, abs=0.007)
    assert right.bias == pytest.approx(0.002, abs=0.006)
    assert near_the_papers(wrong.coverage, 0.45)
    assert near_the_papers(right.coverage, 0.95)


@pytest.mark.slow
def test_the_papers_headline_false_rejections():
    wrong, right = table_of("tests", replicates=300, times=15).itertuples()
    assert near_the_papers(wrong.rejection_rate, 0.20)
    assert near_the_papers(right.rejection_rate, 0.05)


@pytest.mark.slow
def test_the_seed_alone_fixes_the_result_wherever_it_runs():
    here = table_of("estimates", replicates=25)
    pd.testing.assert_frame_equal(table_of("estimates", "processes", replicates=25), here)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with LocalCluster(n_workers=1, **local) as cluster:
        there = table_of("estimates", cluster.scheduler_address, replicates=25)
    pd.testing.assert_frame_equal(there, here)
    assert not table_of("estimates", replicates=25, seed=2).equals(here)


def test_a_stopped_study_keeps_what_is_done():
    def stop(*_):
        raise KeyboardInterrupt

    simulation = planned("tests", replicates=500)
    with reporting_to(stop), pytest.raises(KeyboardInterrupt):
        simulation.run()
    assert 0 < simulation.done < 500
    assert set(simulation.table()["replicates"]) == {simulation.done}


def test_undefined_fits_are_counted():
    table = table_of("estimates", size=4, mean=0.5, replicates=10, times=15)
    assert table["undefined"].tolist() == [10, 10]
    assert table["bias"].isna().all()


def test_a_weibull_cohort_has_its_true_curve():
    estimate = study_of(simulated(1, 20_000, shape=2.0, mean_years=5.0)).estimate(times=4)
    scale = 5 / (np.sqrt(np.pi) / 2)
    assert estimate["net_survival"][0] == pytest.approx(np.exp(-((4 / scale) ** 2)), abs=0.01)


def test_a_cohort_like_mine_borrows_groups_and_ages(example):
    study = example.using(group="age:70")
    estimates, tests = lab_views.like_mine(study, QUICK_LAB.but(replicates=4), "frank:0.3", 5)
    drawn, group, _ = tests.settings[0].world.draw(np.random.default_rng(1))
    assert np.bincount(group).tolist() == study.groups.sizes.tolist()
    assert ((drawn.age_years >= 70) == group).all()
    estimates.run()
    assert estimates.table()["bias"][2] > 0.02


@pytest.mark.slow
def test_the_lab_judges_either_variance(netsurv):
    # Under negative dependence the paper's standard errors are too large.
    command = "simulate estimates --true frank:-0.6 --assumed frank:-0.6 --ages 65,80 --times 8"
    paper, corrected = (
        pd.read_csv(io.StringIO(netsurv(*command.split(), "--variance", name)[1])).iloc[0]
        for name in ("paper", "corrected")
    )
    assert paper["bias"] == corrected["bias"]
    assert paper["coverage"] > 0.98
    assert corrected["coverage"] == pytest.approx(0.95, abs=0.039)  # 2.5 Monte Carlo errors.
