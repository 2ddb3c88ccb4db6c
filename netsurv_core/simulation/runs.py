"""Run a simulation study, and summarise it with its Monte Carlo error."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.fitting.curves import GroupCurve
from netsurv_core.fitting.parallel import counting_as
from netsurv_core.fitting.workers import spread_on
from netsurv_core.memory import require_room_for_results
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.copulas import Copula
from netsurv_core.model.curve import Z_95, Curve
from netsurv_core.model.estimator import solve
from netsurv_core.model.logrank import logrank
from netsurv_core.model.riskset import summarise
from netsurv_core.options.lab import Lab, parse_copula
from netsurv_core.simulation.cohorts import DrawnCohort, World
from netsurv_core.simulation.lab import Setting

CURVE_POINTS = 31
_PATIENTS_PER_BATCH = 5000
_BYTES_PER_COHORT = 500  # To plan it.
_BYTES_PER_RESULT = 32  # An estimate and its error, and a copy of each for the summary.
# The quantities that a replicate gives: two in a study of estimates, and one in a study of tests.
_SURVIVAL, _STD_ERROR = 0, 1
_P_VALUE = 0


class _Batch(NamedTuple):
    """Some replicates of one setting, with all that a worker needs to draw them."""

    setting: int
    world: World
    seed: tuple[int, int]
    replicates: range


@dataclass(eq=False)
class Simulation:
    """A study, and the replicates done so far. `kind` is "estimates" or "tests"."""

    kind: str
    lab: Lab
    settings: list[Setting]
    # For each setting, batches of replicate × assumed copula × quantity × time.
    batches: dict[int, list[Floats]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        times = len(self.lab.judged_years) + (CURVE_POINTS if self.kind == "estimates" else 0)
        each_bytes = _BYTES_PER_COHORT + _BYTES_PER_RESULT * len(self.lab.assumed) * times
        require_room_for_results(self.total * each_bytes, "replicates, copulas or times")

    @property
    def assumed(self) -> list[Copula]:
        """The copulas with which each cohort is analysed."""
        return [parse_copula(text) for text in self.lab.assumed]

    @property
    def curve_years(self) -> Floats:
        """The times of the whole curves that a study of estimates keeps, after its judged times."""
        return np.linspace(0, self.lab.follow_up, CURVE_POINTS)

    @property
    def hypotheses(self) -> list[str]:
        """Those that have results. A study that names none has no true difference."""
        started = [self.settings[index] for index in sorted(self.batches)]
        return list(dict.fromkeys(hypothesis_of(setting.names) for setting in started))

    @property
    def done(self) -> int:
        """The number of replicates done so far, over all settings."""
        return sum(len(batch) for batches in self.batches.values() for batch in batches)

    @property
    def total(self) -> int:
        """The number of replicates asked for, over all settings."""
        return len(self.settings) * self.lab.replicates

    def run(self, backend: str = "threads") -> None:
        """Run on "threads", on "processes", or on the Dask cluster at an address."""
        years = np.array(self.lab.judged_years)
        if self.kind == "estimates":
            years = np.append(years, self.curve_years)
        run_batch = partial(_run_batch, self.kind, self.assumed, self.lab.variance, years)
        planned = self._plan_batches()
        self.batches.clear()
        with counting_as(lambda: (self.done, self.total)):
            finished = spread_on(backend, run_batch, planned, len(planned))
            for batch, draws in zip(planned, finished, strict=True):
                self.batches.setdefault(batch.setting, []).append(draws)

    def cells(self) -> Iterator[tuple[dict[str, Any], World, Floats]]:
        """For each setting and assumed copula: names, world, and replicate × quantity × time."""
        for index, batches in sorted(self.batches.items()):
            names, world = self.settings[index]
            draws = np.concatenate(batches)
            for position, copula in enumerate(self.assumed):
                cell_names = {**names, "copula": copula.family, "tau": copula.tau}
                yield cell_names, world, draws[:, position]

    def table(self) -> pd.DataFrame:
        """A row for each cell and judged time. Undefined replicates are counted and left out."""
        rows = []
        for names, world, draws in self.cells():
            for position, years in enumerate(self.lab.judged_years):
                at_time = draws[:, :, position]
                if self.kind == "estimates":
                    defined = at_time[np.isfinite(at_time[:, _SURVIVAL])]
                    truth = float(world.arms[0].true_survival(np.array(years)))
                    accuracy = _accuracy(defined[:, _SURVIVAL], defined[:, _STD_ERROR], truth)
                    summary = {"time": years, **accuracy}
                else:
                    defined = at_time[np.isfinite(at_time[:, _P_VALUE])]
                    rejections = _rejections(defined[:, _P_VALUE], self.lab.alpha)
                    summary = {"horizon": years, **rejections}
                counts = {"replicates": len(draws), "undefined": len(draws) - len(defined)}
                rows.append(names | summary | counts)
        return pd.DataFrame(rows)

    def _plan_batches(self) -> list[_Batch]:
        """All the work, in order. Settings take turns, so that a partial result covers them all."""
        cohort_size = sum(arm.size for arm in self.settings[0].world.arms)
        per_batch = max(1, _PATIENTS_PER_BATCH // cohort_size)
        planned = []
        for start in range(0, self.lab.replicates, per_batch):
            replicates = range(start, min(start + per_batch, self.lab.replicates))
            for index, setting in enumerate(self.settings):
                planned.append(_Batch(index, setting.world, self._seed_of(setting), replicates))
        return planned

    def _seed_of(self, setting: Setting) -> tuple[int, int]:
        """A seed from the setting's names, so that what else is run does not affect it."""
        return self.lab.seed, zlib.crc32(repr(list(setting.names.values())).encode())


def hypothesis_of(names: Mapping[Any, Any]) -> str:
    """The hypothesis among a setting's names."""
    return str(names.get("hypothesis", "H0"))


def _run_batch(
    kind: str, assumed: list[Copula], variance: str, years: Floats, batch: _Batch
) -> Floats:
    """The batch's results, as replicate × assumed copula × quantity × time."""
    analyse = _estimate if kind == "estimates" else _test
    results = []
    for replicate in batch.replicates:
        cohort = batch.world.draw(np.random.default_rng([*batch.seed, replicate]))
        results.append(analyse(cohort, batch.world, assumed, variance, years * DAYS_PER_YEAR))
    return np.array(results)


def _estimate(
    cohort: DrawnCohort, world: World, assumed: list[Copula], variance: str, days: Floats
) -> list[list[Floats]]:
    """Under each copula, the whole cohort's net survival and its standard error at `days`."""
    risk_set = summarise(cohort.patients, world.life_table, days.max())
    results = []
    for copula in assumed:
        estimate = GroupCurve([Curve(solve(risk_set, copula))], variance=variance).at(days)
        results.append([estimate.value, estimate.std_error])
    return results


def _test(
    cohort: DrawnCohort, world: World, assumed: list[Copula], variance: str, days: Floats
) -> list[list[Floats]]:
    """Under each copula, the p-value of the test between the arms, with `days` as horizons."""
    risk_sets = []
    for group in range(len(world.arms)):
        members = cohort.patients.take(np.asarray(cohort.group == group))
        risk_sets.append(summarise(members, world.life_table, days.max()))
    results = []
    for copula in assumed:
        test = logrank([solve(risk_set, copula) for risk_set in risk_sets], days, variance)
        results.append([test.p_value])
    return results


def _mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean over replicates and its Monte Carlo standard error; NaN with fewer than two."""
    if values.size < 2:
        return np.nan, np.nan
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size))


def _accuracy(survival: Floats, std_error: Floats, truth: float) -> dict[str, float]:
    """The bias, root mean squared error and coverage of the estimates, with Monte Carlo errors."""
    bias, bias_error = _mean_and_error(survival - truth)
    mse, mse_error = _mean_and_error((survival - truth) ** 2)
    rmse = mse**0.5
    with np.errstate(divide="ignore", invalid="ignore"):
        # The 95 % interval is taken on the log scale.
        covered = np.abs(np.log(survival / truth)) <= Z_95 * std_error / survival
    coverage, coverage_error = _mean_and_error(covered.astype(float))
    return {
        "bias": bias,
        "rmse": rmse,
        "coverage": coverage,
        "bias_mc_error": bias_error,
        "rmse_mc_error": mse_error / (2 * rmse) if rmse != 0 else 0.0,  # By the delta method.
        "coverage_mc_error": coverage_error,
    }


def _rejections(p_values: Floats, alpha: float) -> dict[str, float]:
    """The share of tests that reject, with its Monte Carlo error and 95 % interval."""
    rate, error = _mean_and_error((p_values < alpha).astype(float))
    # Wilson's interval, which keeps a width when no test, or every test, rejects.
    z2_over_n = Z_95**2 / max(p_values.size, 1)
    centre = rate + z2_over_n / 2
    margin = np.sqrt(z2_over_n * (rate * (1 - rate) + z2_over_n / 4))
    return {
        "rejection_rate": rate,
        "mc_error": error,
        "ci_lower": max((centre - margin) / (1 + z2_over_n), 0.0),
        "ci_upper": min((centre + margin) / (1 + z2_over_n), 1.0),
    }
