"""Who is in each group of an adjusted analysis: the first table of a paper."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.analysis.counts import withheld
from netsurv_core.fitting.columns import Categorical, Covariate, Numeric
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.model.regression.likelihood import Span
from netsurv_core.reading.files.table import MISSING

PATIENTS, DEATHS, FOLLOW_UP = "(patients)", "(deaths)", "(follow-up)"
_QUARTILES = {"median": 0.5, "lower_quartile": 0.25, "upper_quartile": 0.75}


class Missing(NamedTuple):
    column: Covariate
    patients: int
    share: float


def described(groups: Groups, years: float) -> pd.DataFrame:
    """A row for each group and each level of a column: a count with its share, or quartiles.

    Whatever is withheld is NaN. Deaths and follow-up are up to the horizon.
    """
    days = years * DAYS_PER_YEAR
    span = Span(groups.patients, groups.given_days, days)
    mask_below = groups.design.mask_below
    at_risk = groups.at_risk(np.array([days]))[:, 0]
    rows = []
    for group, label in enumerate(groups.labels):
        members = span.takes_part & (groups.group == group)
        size = int(members.sum())
        of_group = [_row(PATIENTS, "", size)]
        for column in groups.model_covariates.recorded:
            of_group += _of_column(column, span, members, groups.group == group, mask_below)
        deaths = float(span.dies[members].sum())
        # The deaths behind a withheld figure would give it away.
        if min(deaths, size - deaths, at_risk[group]) < mask_below:
            deaths = np.nan
        of_group.append(_row(DEATHS, "", deaths, size))
        of_group.append(_quartiles(FOLLOW_UP, span.exit_days[members] / DAYS_PER_YEAR, mask_below))
        for row in of_group:
            numbers = row if size >= mask_below else _row(row["column"], row["level"], np.nan)
            rows.append({"group": label, **numbers})
    columns = ["group", "column", "level", "patients", "share", *_QUARTILES]
    return pd.DataFrame(rows).reindex(columns=columns)


def missing_values(groups: Groups) -> list[Missing]:
    """Among all the patients, before any is left out for lacking a number."""
    found = []
    for column in groups.model_covariates.recorded:
        if isinstance(column, Numeric):
            is_missing = np.isnan(column.amounts)
        else:
            is_missing = column.is_unknown[column.level]
        if is_missing.any():
            found.append(Missing(column, int(is_missing.sum()), float(is_missing.mean())))
    return found


def _row(column: str, level: str, patients: float, of: int = 0) -> dict[str, Any]:
    share = patients / of if of else np.nan
    return {"column": column, "level": level, "patients": patients, "share": share}


def _quartiles(column: str, amounts: Floats, mask_below: int) -> dict[str, Any]:
    known = amounts[np.isfinite(amounts)]
    row = _row(column, "", np.nan)
    if known.size >= max(mask_below, 1):
        row |= {name: np.quantile(known, share) for name, share in _QUARTILES.items()}
    return row


def _of_column(
    column: Covariate, span: Span, members: Bools, in_group: Bools, mask_below: int
) -> list[dict[str, Any]]:
    if isinstance(column, Categorical):
        present = np.unique(column.level[span.takes_part])
        counts = np.bincount(column.level[members], minlength=len(column.labels))[present].astype(
            float
        )
        is_small = (counts > 0) & (counts < mask_below)
        counts[withheld(counts, is_small, np.diag(counts > 0), shows_total=True)] = np.nan
        return [
            _row(column.name, column.labels[level], count, int(members.sum()))
            for level, count in zip(present.tolist(), counts, strict=True)
        ]
    rows = [_quartiles(column.name, column.amounts[members], mask_below)]
    if np.isnan(column.amounts).any():
        lacking = np.isnan(column.amounts[in_group]).sum()
        rows.append(_row(column.name, MISSING, np.nan if 0 < lacking < mask_below else lacking))
    return rows
