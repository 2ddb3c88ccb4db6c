"""Test whether groups differ: by the log-rank-type test over the strata, or by the model's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.fitter import Fitter
from netsurv_core.fitting.groups import Cell, Groups
from netsurv_core.fitting.parallel import as_part, spread
from netsurv_core.fitting.regression.ratios import wald_test
from netsurv_core.fitting.requirements import require_comparison, require_copula_form
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.logrank import GroupTest, Tally
from netsurv_core.model.quality import Cause, Quality, Reason

_TESTS_AT_ONCE = 40  # Each holds a tally in memory until the last stratum is added.
_FEW_GROUPS = 8


@dataclass(frozen=True, eq=False)
class _KeptTests:
    """The tests under one assumption, as the cache holds them."""

    tests: list[GroupTest]

    @property
    def nbytes(self) -> int:
        return sum(1000 + 8 * test.scores.nbytes for test in self.tests)


def run_tests(
    fitter: Fitter, assumptions: Sequence[Assumption], horizon_days: Floats
) -> Iterator[GroupTest]:
    """For each assumption, the test of all the groups."""
    all_groups = range(len(fitter.groups))
    return (test for (test,) in run_tests_among(fitter, [all_groups], assumptions, horizon_days))


def run_tests_among(
    fitter: Fitter,
    subsets: Sequence[Sequence[int]],
    assumptions: Sequence[Assumption],
    horizon_days: Floats,
) -> Iterator[list[GroupTest]]:
    """For each assumption, a test within each subset of the groups."""
    design = fitter.groups.design
    require_comparison(fitter.groups)
    require_copula_form(design, "test")
    members = np.array(subsets, np.int64)
    if fitter.groups.are_modelled:
        for fits in fitter.model_fits(assumptions, horizon_days):
            tests = [wald_test(fitter.groups, fits, subset) for subset in subsets]
            yield _masked(fitter.groups, members, tests)
        return
    cache = fitter.cache or Cache(0)
    question = design, fitter.factors, members.shape, members.tobytes(), horizon_days.tobytes()
    for start in range(0, len(assumptions), _TESTS_AT_ONCE):
        batch = assumptions[start : start + _TESTS_AT_ONCE]
        kept = {assumption: cache.get((assumption, question)) for assumption in batch}
        missing = [assumption for assumption, tests in kept.items() if tests is None]
        tallies = _tally(fitter, members, missing, horizon_days)
        for assumption, tally in zip(missing, tallies, strict=True):
            kept[assumption] = _KeptTests(
                _masked(fitter.groups, members, tally.tests(design.variance))
            )
            cache.put((assumption, question), kept[assumption])
        for assumption in batch:
            yield kept[assumption].tests


def _tally(
    fitter: Fitter, members: Ints, assumptions: Sequence[Assumption], horizon_days: Floats
) -> list[Tally]:
    """For each assumption, the sums over all the strata."""
    if not assumptions:
        return []
    groups = fitter.groups
    tallies = {
        assumption: Tally(members, horizon_days, groups.given_days, groups.labels)
        for assumption in assumptions
    }

    def add_stratum(cells: list[Cell], chosen: Sequence[Assumption]) -> None:
        fits_by_assumption = fitter.fits(cells, chosen, horizon_days.max())
        for assumption, fits in zip(chosen, fits_by_assumption, strict=True):
            by_group = {cell.group: fit for cell, fit in zip(cells, fits, strict=True)}
            tallies[assumption].add([by_group.get(group) for group in range(len(groups))])

    layers = sorted({cell.layer for cell in groups.test_cells})
    for done, layer in enumerate(layers):
        cells = [cell for cell in groups.test_cells if cell.layer == layer]
        with as_part(done, len(layers)):
            if len(cells) <= _FEW_GROUPS:
                add_stratum(cells, assumptions)
            else:
                # Many small fits would keep threads waiting on each other. So the first τ leaves
                # the summaries in the cache, and each thread then takes a whole τ.
                first, *others = ([assumption] for assumption in assumptions)
                add_stratum(cells, first)
                list(spread(partial(add_stratum, cells), others))
    return list(tallies.values())


def _masked(groups: Groups, members: Ints, tests: list[GroupTest]) -> list[GroupTest]:
    """The same tests, with those withheld that take in a group with too few patients."""
    mask_below = groups.design.mask_below
    too_small = (groups.sizes > 0) & (groups.sizes < mask_below)
    reason = Reason(Cause.MASKED, mask_below=mask_below)

    def withheld(test: GroupTest) -> GroupTest:
        statistic = np.full_like(test.statistic, np.nan)
        quality = np.full_like(test.quality, Quality.MASKED)
        return GroupTest(statistic, test.scores, test.df, quality, [reason] * quality.size)

    return [
        withheld(test) if too_small[subset].any() else test
        for test, subset in zip(tests, members, strict=True)
    ]
