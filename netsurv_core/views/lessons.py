"""Views that teach what dependence does. They use no patient's data."""

from functools import cache, lru_cache

import numpy as np

from netsurv_core.figures import teaching
from netsurv_core.figures.dragging import draggable, moving
from netsurv_core.fitting.assumptions import TAU_STEP, tau_grid
from netsurv_core.fitting.parallel import spread
from netsurv_core.model.arrays import Floats
from netsurv_core.model.copulas import FAMILIES, INDEPENDENCE, make_copula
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
_YEARS = 10.0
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


@cache
def _ranks(taus: tuple[float, ...]) -> list[dict[str, tuple[Floats, Floats] | None]]:
    """The same random numbers at every τ, so that the points slide and do not flicker."""

    def draw(tau: float) -> dict[str, tuple[Floats, Floats] | None]:
        return {
            name.title() + " (no negative τ)" * (kind.tau_range[0] == 0): (
                make_copula(name, tau).sample(PAIRS, np.random.default_rng(1))
                if kind.admits(tau)
                else None
            )
            for name, kind in FAMILIES.items()
            if name != "independence"
        }

    return list(spread(draw, taus))


@lru_cache(maxsize=6)
def sampled_pairs(patient: tuple[int, str] | None) -> str:
    """Pairs for each τ: as ranks, or as years for a patient of some age and sex."""
    table, arm = load_life_table("slovenia", Reading()), Arm("", PAIRS, 10.0, years=(2000, 2000))
    age, sex = patient or (70, "female")
    world = World((arm,), table, INDEPENDENCE)
    taus, versions, captions = tau_grid("frank", -WIDEST_TAU, WIDEST_TAU, 0.1), [], []
    for tau, by_family in zip(taus, _ranks(tuple(taus)), strict=True):
        samples = {
            title: ranks and pairs_for_one_patient(world, age, sex, ranks)
            for title, ranks in by_family.items()
        }
        versions.append(teaching.pairs(samples, None if patient is None else max(105.0 - age, 25)))
        captions.append(
            f"Take two patients at random. The one who would die sooner of the cancer would also "
            f"die sooner of something else {(1 + tau) / 2:.0%} of the time."
        )
    shown = "Simulated patients. " + (RANK_CORNERS if patient is None else YEAR_CORNERS)
    return draggable(taus, 0.1, captions, [moving(versions, "Pairs of times to death", shown)])


@lru_cache(maxsize=len(HIDDEN_TAUS))
def find_the_truth(puzzle: int) -> str:
    true_tau, arm = HIDDEN_TAUS[puzzle], Arm("all", 20_000, 10.0, ages=(60, 78))
    table = load_life_table("slovenia", Reading())
    world = World((arm,), table, make_copula("frank", true_tau), 0, _YEARS)
    cohort = world.cohort_file(seed=puzzle)
    study = Study(cohort.assign(follow_up_days=np.ceil(cohort["follow_up_days"])), table)
    times = curve_times(study, _YEARS, 60)
    truth = arm.true_survival(np.array(times))
    reference, observed = study.estimate(times=times), study.expected(times)["observed_survival"]
    taus, versions, captions = tau_grid("frank", -0.7, 0.7), [], []
    for tau in taus:
        estimate = study.estimate("frank", tau, times)
        versions.append(teaching.find_the_truth(estimate, reference, truth, observed.to_numpy()))
        last = estimate["net_survival"].iloc[-1]
        verdict = (
            f"Found: these patients were simulated with τ = {signed(true_tau)}."
            if tau == true_tau
            else f"Try a {'higher' if tau < true_tau else 'lower'} τ."
        )
        shown = "undefined" if np.isnan(last) else percent(last)
        captions.append(
            f"At ten years the estimate is {shown}, and the truth is {percent(truth[-1])}. "
            f"{verdict}"
        )
    shown = f"{arm.size:,} simulated patients, analysed with the Frank copula."
    return draggable(taus, TAU_STEP, captions, [moving(versions, "Find the truth", shown)])
