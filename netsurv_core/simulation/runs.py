"""Run a simulation study, and summarise it with its Monte Carlo error."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.fitting.curves import Z_95, GroupCurve
from netsurv_core.fitting.parallel import counting_as
from netsurv_core.fitting.workers import spread_on
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.model.copulas import Copula
from netsurv_core.model.curve import Curve
from netsurv_core.model.estimator import solve
from netsurv_core.model.logrank import logrank
from netsurv_core.model.riskset import summarise
from netsurv_core.options.analysis import variance_row
from netsurv_core.options.lab import Lab, parse_copula
from netsurv_core.simulation.cohorts import World
from netsurv_core.simulation.lab import Setting

CURVE_POINTS = 31
_PATIENTS_PER_BATCH = 5000


@dataclass(eq=False)
class Simulation:
    """A study, and the replicates done so far. `kind` is "estimates" or "tests"."""

    kind: str
    lab: Lab
    settings: list[Setting]
    # For each setting, batches of replicate × assumed copula × quantity × time.
    batches: dict[int, list[Floats]] = field(default_factory=dict)

    @property
    def assumed(self) -> list[Copula]:
        return [parse_copula(text) for text in self.lab.assumed]

    @property
    def curve_years(self) -> Floats:
        return np.linspace(0, self.lab.follow_up, CURVE_POINTS)

    @property
    def cases(self) -> list[tuple[Any, ...]]:
        """The scenarios and hypotheses that have results; one empty case if there are none."""
        return list(dict.fromkeys(case_of(self.settings[i][0]) for i in sorted(self.batches)))

    @property
    def done(self) -> int:
        return sum(len(batch) for batches in self.batches.values() for batch in batches)

    @property
    def total(self) -> int:
        return len(self.settings) * self.lab.replicates

    def run(self, backend: str = "threads") -> None:
        """Run on "threads", on "processes", or on the Dask cluster at an address."""
        years = np.array(self.lab.judged_years)
        if self.kind == "estimates":
            years = np.append(years, self.curve_years)
        size = max(1, _PATIENTS_PER_BATCH // sum(arm.size for arm in self.settings[0][1].arms))
        # Settings take turns, so that a partial result covers them all.
        jobs = [
            (index, range(start, min(start + size, self.lab.replicates)))
            for start in range(0, self.lab.replicates, size)
            for index in range(len(self.settings))
        ]
        variance = variance_row(self.lab.variance)
        run_batch = partial(_run_batch, self.kind, self.assumed, variance, years)
        items = [(self.settings[index][1], self._stream(index), part) for index, part in jobs]
        self.batches.clear()
        with counting_as(lambda: (self.done, self.total)):
            for (index, _), batch in zip(
                jobs, spread_on(backend, run_batch, items, len(items)), strict=True
            ):
                self.batches.setdefault(index, []).append(batch)

    def cells(self) -> Iterator[tuple[dict[str, Any], World, Floats]]:
        """Each pair of a true and an assumed copula, with replicate × quantity × time."""
        for index, batches in sorted(self.batches.items()):
            (names, world), draws = self.settings[index], np.concatenate(batches)
            for a, copula in enumerate(self.assumed):
                yield {**names, "copula": copula.family, "tau": copula.tau}, world, draws[:, a]

    def table(self) -> pd.DataFrame:
        rows = []
        for names, world, draws in self.cells():
            for t, years in enumerate(self.lab.judged_years):
                defined = draws[np.isfinite(draws[:, 0, t]), :, t]
                if self.kind == "estimates":
                    truth = float(world.arms[0].true_survival(np.array(years)))
                    figures = {"time": years, **_accuracy(defined[:, 0], defined[:, 1], truth)}
                else:
                    figures = {"horizon": years, **_rejections(defined[:, 0], self.lab.alpha)}
                counts = {"replicates": len(draws), "undefined": len(draws) - len(defined)}
                rows.append(names | figures | counts)
        return pd.DataFrame(rows)

    def _stream(self, index: int) -> tuple[int, int]:
        """By name, so that a cell gives the same result whatever else is run beside it."""
        return self.lab.seed, zlib.crc32(repr(list(self.settings[index][0].values())).encode())


def case_of(names: Mapping[Any, Any]) -> tuple[Any, ...]:
    return tuple(names[name] for name in ("scenario", "hypothesis") if name in names)


def _run_batch(
    kind: str,
    assumed: list[Copula],
    variance: int,
    years: Floats,
    batch: tuple[World, tuple[int, int], range],
) -> Floats:
    world, stream, part = batch
    days, results = years * DAYS_PER_YEAR, []
    for replicate in part:
        patients, group, _ = world.draw(np.random.default_rng([*stream, replicate]))
        if kind == "estimates":
            risk_set = summarise(patients, world.life_table, days.max())
            found = [GroupCurve([Curve(solve(risk_set, copula))]).at(days) for copula in assumed]
            results.append([[each.survival, each.std_errors[variance]] for each in found])
        else:
            parts = (patients.take(np.asarray(group == g)) for g in range(len(world.arms)))
            risk_sets = [summarise(own, world.life_table, days.max()) for own in parts]
            tests = (logrank([solve(own, copula) for own in risk_sets], days) for copula in assumed)
            results.append([[test.p_values[variance]] for test in tests])
    return np.array(results)


def _mean_and_error(values: Floats) -> tuple[float, float]:
    if values.size < 2:
        return np.nan, np.nan
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size))


def _accuracy(survival: Floats, std_error: Floats, truth: float) -> dict[str, float]:
    bias, bias_error = _mean_and_error(survival - truth)
    square, square_error = _mean_and_error((survival - truth) ** 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        covered = np.abs(np.log(survival / truth)) <= Z_95 * std_error / survival
    coverage, coverage_error = _mean_and_error(covered.astype(float))
    return {
        "bias": bias,
        "rmse": square**0.5,
        "coverage": coverage,
        "bias_mc_error": bias_error,
        "rmse_mc_error": square_error / (2 * square**0.5) if square else 0.0,
        "coverage_mc_error": coverage_error,
    }


def _rejections(p_values: Floats, alpha: float) -> dict[str, float]:
    rate, error = _mean_and_error((p_values < alpha).astype(float))
    # Wilson's interval, which keeps a width when no test, or every test, rejects.
    pull = Z_95**2 / max(p_values.size, 1)
    half = np.sqrt(pull * (rate * (1 - rate) + pull / 4))
    lower, upper = ((rate + pull / 2 + side * half) / (1 + pull) for side in (-1, 1))
    return {
        "rejection_rate": rate,
        "mc_error": error,
        "ci_lower": max(lower, 0.0),
        "ci_upper": min(upper, 1.0),
    }
