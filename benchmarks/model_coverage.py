"""Do the model's 95% intervals cover the truth? And what does wrongly assuming independence cost?

python -m benchmarks.model_coverage [REPLICATES]

Each cohort has two groups of 1,000 patients aged 50 to 85, with 60% net survival at five years.
The second group is older and has more late stages. The model adjusts for both, over ten years.
"""

import sys
import zlib
from functools import partial

import numpy as np

from benchmarks.model_cohorts import ModelCell
from benchmarks.promise_cohorts import YEARS
from netsurv_core.analysis.pairwise import pairs
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.cache import Cache
from netsurv_core.fitting.regression.model import Model
from netsurv_core.fitting.regression.ratios import ratios_between
from netsurv_core.fitting.workers import spread_on
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats

COPULAS = [
    ("frank", 0.0),
    ("frank", -0.3),
    ("frank", 0.3),
    ("clayton", 0.3),
    ("gumbel", 0.3),
    ("gaussian", -0.3),
    ("gaussian", 0.3),
]
HEADINGS = "ratio covered | difference covered | mean ratio | survival's bias, points"


def replicate(cell: ModelCell, rng: np.random.Generator) -> list[list[float]]:
    """A row for the right copula, and one for independence."""
    fitter = Model(cell.draw(rng), Cache(2**28))
    first, second = (cell.truth(fitter.groups, ratio)[-1] for ratio in (1.0, cell.ratio))
    assumptions = [Assumption(cell.family, cell.tau), fitter.groups.independence]
    estimates = fitter.at_horizons(assumptions, YEARS[-1:] * DAYS_PER_YEAR)
    rows = []
    for pair, (estimate, _) in zip(pairs(fitter, assumptions, YEARS[-1:]), estimates, strict=True):
        (fits,) = fitter.fits([pair.assumption], YEARS[-1:] * DAYS_PER_YEAR)
        ratios = ratios_between(fitter.groups, fits, 0, 1)
        (lower,), (upper,) = ratios.interval
        (lowest,), (highest,) = pair.gap.plain_interval
        covered = lower < cell.ratio < upper, lowest < second - first < highest
        rows.append([*covered, ratios.logs[0], estimate.value[0] - first])
    return rows


def means(replicates: int, cell: ModelCell) -> Floats:
    rng = np.random.default_rng(zlib.crc32(str(cell).encode()))
    return np.mean([replicate(cell, rng) for _ in range(replicates)], axis=0)


def main(replicates: int) -> None:
    cells = [
        ModelCell("plain", family, tau, 0.6, (50, 85), 1000, ratio)
        for family, tau in COPULAS
        for ratio in (1.0, 1.3)
    ]
    print(f"Monte Carlo error of a coverage: ±{196 * (0.95 * 0.05 / replicates) ** 0.5:.1f} points")
    print(f"true copula | true ratio | {HEADINGS} | the same, assuming independence")
    measured = spread_on("processes", partial(means, replicates), cells, len(cells))
    for cell, rows in zip(cells, measured, strict=True):
        texts = [
            f"{ratio:.1%} | {difference:.1%} | {np.exp(log_ratio):.3f} | {100 * bias:.1f}"
            for ratio, difference, log_ratio, bias in rows
        ]
        print(f"{cell.family} {cell.tau:g} | {cell.ratio:g} | {' | '.join(texts)}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
