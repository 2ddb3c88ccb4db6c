"""Views that teach what dependence does. They use no patient's data."""

from functools import cache, lru_cache

import numpy as np
import pandas as pd

from netsurv_core.figures import teaching
from netsurv_core.figures.dragging import draggable, moving
from netsurv_core.fitting.assumptions import tau_grid
from netsurv_core.fitting.parallel import spread
from netsurv_core.model.arrays import Floats
from netsurv_core.model.copulas import INDEPENDENCE, dependent_families, make_copula
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import percent, signed
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.simulation.cohorts import Arm, World, pairs_for_one_patient
from netsurv_core.study import Study
from netsurv_core.views.view import WIDEST_TAU, curve_times

# Dots are drawn as SVG, since Plotly's WebGL needs `eval`, which our security policy forbids.
# Many more than this would make the drag stutter.
PAIRS = 1000
HIDDEN_TAUS = (0.4, -0.3, 0.25, 0.5, -0.2)
_PAIRS_TAU_STEP = 0.1
_MEAN_YEARS_TO_CANCER_DEATH = 10.0
_PUZZLE_PATIENTS = 20_000
_PUZZLE_YEARS = 10.0
_STRONGEST_GUESS = 0.7
RANK_CORNERS = (
    "Top right: both deaths would come early. Bottom left: both would come late. Top left: slow "
    "cancer, poor health otherwise. Bottom right: fast cancer, good health otherwise. Positive τ "
    "fills the first two corners, and negative τ the others. The families differ in where the link "
    "is tightest."
)
YEAR_CORNERS = (
    "Above the dotted line the cancer kills first, and below it something else does. Bottom left: "
    "both deaths would come early. Top right: both would come late. Other deaths follow the "
    "Slovene life table for 2000, and cancer deaths take ten years on average, whatever τ is."
)

# By the title of a family's panel: its pairs (u, v), or None if it has no copula with this τ.
_RanksByFamily = dict[str, tuple[Floats, Floats] | None]


@lru_cache(maxsize=6)
def sampled_pairs(patient: tuple[int, str] | None) -> str:
    """A draggable scatter of the two times to death, in each copula family.

    They are ranks, or years if `patient` gives an age and a sex.
    """
    if patient is None:
        age, sex = 70, "female"  # Any will do, since ranks are the same for everyone.
        longest_years = None
        corners = RANK_CORNERS
    else:
        age, sex = patient
        longest_years = max(105.0 - age, 25)
        corners = YEAR_CORNERS
    arm = Arm("", PAIRS, _MEAN_YEARS_TO_CANCER_DEATH, years=(2000, 2000))
    world = World((arm,), load_life_table("slovenia", Reading()), INDEPENDENCE)
    taus = tau_grid("frank", -WIDEST_TAU, WIDEST_TAU, _PAIRS_TAU_STEP)

    versions = []
    for ranks_by_family in _ranks_at_each(tuple(taus)):
        samples: dict[str, pd.DataFrame | None] = {}
        for title, ranks in ranks_by_family.items():
            samples[title] = (
                None if ranks is None else pairs_for_one_patient(world, age, sex, ranks)
            )
        versions.append(teaching.pairs(samples, longest_years))
    captions = [
        "Take two patients at random. The one who would die sooner of the cancer would also "
        f"die sooner of something else {(1 + tau) / 2:.0%} of the time."
        for tau in taus
    ]
    pane = moving(versions, "Pairs of times to death", f"Simulated patients. {corners}")
    return draggable(taus, captions, [pane])


@cache
def _ranks_at_each(taus: tuple[float, ...]) -> list[_RanksByFamily]:
    return list(spread(_ranks_at, taus))


def _ranks_at(tau: float) -> _RanksByFamily:
    """Every family's pairs at this τ."""
    ranks: _RanksByFamily = {}
    for name, family in dependent_families().items():
        title = name.title()
        if family.tau_range[0] == 0:
            title += " (no negative τ)"
        if family.admits(tau):
            # The same random numbers at every τ, so that the points slide and do not flicker.
            ranks[title] = make_copula(name, tau).sample(PAIRS, np.random.default_rng(1))
        else:
            ranks[title] = None
    return ranks


@lru_cache(maxsize=len(HIDDEN_TAUS))
def find_the_truth(puzzle: int) -> str:
    """A draggable estimate for a cohort that was simulated with the τ HIDDEN_TAUS[puzzle]."""
    true_tau = HIDDEN_TAUS[puzzle]
    arm = Arm("all", _PUZZLE_PATIENTS, _MEAN_YEARS_TO_CANCER_DEATH, ages=(60, 78))
    study = _simulated_study(arm, true_tau, seed=puzzle)
    times = curve_times(study, _PUZZLE_YEARS, 60)
    truth = arm.true_survival(np.array(times))
    pohar_perme = study.estimate(times=times)
    observed = study.expected(times)["observed_survival"].to_numpy()
    taus = tau_grid("frank", -_STRONGEST_GUESS, _STRONGEST_GUESS)

    versions = []
    captions = []
    for tau in taus:
        estimate = study.estimate("frank", tau, times)
        versions.append(teaching.find_the_truth(estimate, pohar_perme, truth, observed))
        final_survival = estimate["net_survival"].iloc[-1]
        final_text = "undefined" if np.isnan(final_survival) else percent(final_survival)
        captions.append(
            f"At ten years the estimate is {final_text}, and the truth is {percent(truth[-1])}. "
            f"{_hint(tau, true_tau)}"
        )
    legend = f"{arm.size:,} simulated patients, analysed with the Frank copula."
    return draggable(taus, captions, [moving(versions, "Find the truth", legend)])


def _simulated_study(arm: Arm, tau: float, seed: int) -> Study:
    """A study of the arm under Frank's copula, in whole days, with nobody lost to follow-up."""
    table = load_life_table("slovenia", Reading())
    copula = make_copula("frank", tau)
    world = World((arm,), table, copula, censoring_mean_years=0, follow_up_years=_PUZZLE_YEARS)
    cohort = world.cohort_file(seed)
    in_whole_days = cohort.assign(follow_up_days=np.ceil(cohort["follow_up_days"]))
    return Study(in_whole_days, table).telling(None)


def _hint(guess: float, true_tau: float) -> str:
    if guess == true_tau:
        return f"Found: these patients were simulated with τ = {signed(true_tau)}."
    return "Try a higher τ." if guess < true_tau else "Try a lower τ."
