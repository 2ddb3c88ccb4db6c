"""What every result table shares: its first columns, its quality and its notices."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis.notices import (
    DoubtfulResult,
    FromOneFit,
    FromSeveralFits,
    FurtherDoubts,
    Place,
)
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.fitter import Fitter, Gives
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import Notice
from netsurv_core.memory import require_room_for_results
from netsurv_core.model.arrays import Floats, Ints
from netsurv_core.model.quality import Quality

_QUALITY_TEXTS = pd.array([str(quality) for quality in Quality], "str")
MOST_DOUBTS = 6
_BYTES_PER_ROW = 600  # With what it is made from, and as text.

# Some rows of a table, by column. A single value stands for all its rows.
Block = Mapping[str, Any]
# What a block may hold that is no column: why each row has its quality, the record that its
# estimates come from, and its p under the variance that is not in force.
_BESIDE_COLUMNS = ("reason", "estimates", "other_p_value")


@dataclass(frozen=True, eq=False)
class Result:
    """What an analysis returns."""

    table: pd.DataFrame
    notices: tuple[Notice, ...] = ()


def heading(groups: Groups, assumption: Assumption, group: int) -> dict[str, Any]:
    """The first three columns of a table by group."""
    return {
        "group": groups.labels[group],
        "copula": assumption.family if groups.design.has_tau else "none",
        "tau": groups.with_own_taus(assumption).tau_of(group),
    }


def require_room_for_rows(rows: int) -> None:
    require_room_for_results(rows * _BYTES_PER_ROW, "τ, times or groups")


def assemble(
    blocks: Iterable[Block], notices: Iterable[Notice] = (), last_notices: Iterable[Notice] = ()
) -> Result:
    """Stack blocks into a table. Their reasons become notices, between the two lots given."""
    blocks = list(blocks)
    return Result(_stacked(blocks), (*notices, *_doubts(blocks), *last_notices))


def about_fits(fitter: Fitter, years: Floats, *, each_horizon: bool) -> list[Notice]:
    """The notice that says which fits several times rest on, if that matters."""
    if Gives.FIT_PER_HORIZON not in fitter.gives or years.size == 1:
        return []
    return [FromSeveralFits() if each_horizon else FromOneFit(years.max())]


def qualities_of(table: pd.DataFrame) -> Ints:
    """A table's `quality` column, as the numbers of `Quality`."""
    return np.array([Quality[name.upper()] for name in table["quality"]], np.int64)


def place_of(block: Block, row: int) -> Place:
    def value(name: str) -> Any:
        return block[name] if np.ndim(block[name]) == 0 else block[name][row]

    has_copula = "tau" in block and block["copula"] != "none" and np.isfinite(value("tau"))
    return Place(
        years=value("time" if "time" in block else "horizon"),
        group=block.get("group"),
        pair=(block["group_a"], block["group_b"]) if "group_a" in block else None,
        copula=(block["copula"], value("tau")) if has_copula else None,
    )


def _stacked(blocks: list[Block]) -> pd.DataFrame:
    sizes = [np.size(block["quality"]) for block in blocks]
    columns: dict[str, Any] = {}
    for name in blocks[0]:
        values = [block[name] for block in blocks]
        if name == "quality":
            columns[name] = _QUALITY_TEXTS.take(np.hstack(values).astype(np.int64))
        elif all(isinstance(value, str) for value in values):
            columns[name] = pd.array(values, "str").take(np.arange(len(blocks)).repeat(sizes))
        elif name not in _BESIDE_COLUMNS:
            columns[name] = np.concatenate(list(map(_in_every_row, values, sizes)))
    if "at_risk" in columns:  # Whole numbers, which may be masked.
        counts = np.nan_to_num(columns["at_risk"]).round().astype(np.int64)
        columns["at_risk"] = pd.arrays.IntegerArray(counts, np.isnan(columns["at_risk"]))
    return pd.DataFrame(columns, copy=False)


def _in_every_row(values: Any, rows: int) -> Any:
    if isinstance(values, np.ndarray) and values.size == rows:
        return values.ravel()
    return np.full(rows, values, object if isinstance(values, str) else None)


def _doubts(blocks: list[Block]) -> list[Notice]:
    """One notice for each group, quality and reason, as long as there are few."""
    doubts: dict[tuple[Any, ...], Notice] = {}
    for block in blocks:
        group = block.get("group", block.get("group_b"))
        for row in np.flatnonzero(block["quality"]).tolist():
            quality = block["quality"][row]
            reason = block["reason"][row]
            if (group, quality, reason) in doubts:
                continue
            if len(doubts) == MOST_DOUBTS:
                return [*doubts.values(), FurtherDoubts()]
            doubt = DoubtfulResult(Quality(quality), reason, place_of(block, row))
            doubts[group, quality, reason] = doubt
    return list(doubts.values())
