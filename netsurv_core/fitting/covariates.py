"""The columns of the regression model: the groups, and what they are adjusted for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting.columns import (
    Categorical,
    Covariate,
    Numeric,
)
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.model.regression.splines import Spline
from netsurv_core.model.regression.terms import TREND_DF
from netsurv_core.phrases import listing, quoted

MOST_TERMS = 60
KNOT_QUANTILES = (0.05, 0.35, 0.65, 0.95)
_BYTES_PER_TERM = 32  # For each patient: the value, and the terms at exit, at death and at entry.
_REPEATED = 1e-8  # The share of a column's variation that is left, if others already say it all.


@dataclass(frozen=True, eq=False)
class Effect:
    """One covariate in the model."""

    covariate: Covariate
    columns: range  # Of `Covariates.values`.
    varies: bool  # With time.
    is_age: bool
    spline: Spline | None  # For a number.

    @property
    def name(self) -> str:
        return self.covariate.name

    @property
    def term_count(self) -> int:
        return len(self.columns) * (1 + TREND_DF if self.varies else 1)


@dataclass(frozen=True, eq=False)
class Covariates:
    effects: tuple[Effect, ...]  # The groups' is the first.
    values: Floats  # A row for each patient.
    # The effect in whose levels the groups' may differ. Its products with that are the last columns
    # of `values`, group by group, so the groups' own columns hold in its first level.
    subgroups: Effect | None = None
    # Each adjusted column as the file records it, with what was missing before any imputation.
    recorded: tuple[Covariate, ...] = ()

    @property
    def adjusted(self) -> tuple[Effect, ...]:
        return self.effects[1:]

    @property
    def varying(self) -> Ints:
        """The columns whose effect varies with time."""
        columns = [column for effect in self.effects if effect.varies for column in effect.columns]
        return np.array(columns, np.int64)

    def indicators_of(self, group: int) -> Floats:
        """The groups' columns as that group has them. The first group has no column of its own."""
        return np.asarray(np.eye(len(self.effects[0].columns) + 1)[group, 1:])

    def put_in_group(self, group: int, values: Floats) -> None:
        """Change some rows of `values` in place, as if those patients were in that group."""
        indicators = self.indicators_of(group)
        values[:, : indicators.size] = indicators
        if self.subgroups:
            products = np.kron(indicators, values[:, self.subgroups.columns])
            values[:, -products.shape[1] :] = products

    def contrast(self, group: int, reference: int, level: int = 0) -> Floats:
        """The weights on the columns that give one group's log ratio to another, in a subgroup."""
        patients = np.zeros((2, self.values.shape[1]))
        if self.subgroups and level:
            patients[:, self.subgroups.columns[level - 1]] = 1
        self.put_in_group(group, patients[:1])
        self.put_in_group(reference, patients[1:])
        return np.asarray(patients[0] - patients[1])

    @property
    def levels(self) -> Categorical:
        """The subgroups, for code that is reached only if there are some."""
        assert self.subgroups is not None and isinstance(self.subgroups.covariate, Categorical)
        return self.subgroups.covariate

    def with_varying(self, place: int) -> Self:
        """The same, but that the effect in this place varies with time."""
        effects = list(self.effects)
        effects[place] = replace(effects[place], varies=True)
        return replace(self, effects=tuple(effects))

    def for_copy(self, covariates: Sequence[Covariate], kept: Bools, number: int) -> Self:
        """The same knots and levels, with the values of another imputed copy."""
        effects: list[Effect] = []
        for effect, covariate in zip(self.effects, covariates, strict=True):
            in_use = _among(covariate, kept) if effects else covariate
            if getattr(in_use, "labels", None) != getattr(effect.covariate, "labels", None):
                raise InputError(
                    f"Copy {number} has other levels of {quoted(effect.name)} than the first. "
                    "Merge its rare levels, and impute again."
                )
            effects.append(replace(effect, covariate=in_use))
        subgroups = effects[self.effects.index(self.subgroups)] if self.subgroups else None
        values = _all_values(effects, subgroups, kept)
        return replace(self, effects=tuple(effects), values=values, subgroups=subgroups)


def covariates_of(
    covariates: Sequence[Covariate],
    kept: Bools,
    df: int,
    varying: Collection[int] = (),
    of_age: Collection[int] = (),
    of_subgroups: int | None = None,
) -> Covariates:
    """The model's columns. Knots and levels are those of the patients who are `kept`.

    The first covariate is the groups. The last three arguments are places among the covariates.
    """
    effects: list[Effect] = []
    width = 0
    for place, covariate in enumerate(covariates):
        in_use = _among(covariate, kept) if place else covariate
        if isinstance(in_use, Numeric):
            spline = Spline.at_quantiles(in_use.amounts[kept], KNOT_QUANTILES)
            columns = range(width, width + spline.size)
        else:
            spline, columns = None, range(width, width + len(in_use.labels) - 1)
        effects.append(Effect(in_use, columns, place in varying, place in of_age, spline))
        width = columns.stop
    subgroups = effects[of_subgroups] if of_subgroups else None
    products = len(effects[0].columns) * len(subgroups.columns) if subgroups else 0
    _refuse_too_many(effects, df, products)
    require_room(_BYTES_PER_TERM * (count_terms(effects, df) + products) * kept.size, "This model")
    values = _all_values(effects, subgroups, kept)
    _refuse_repeats(effects, values, kept.sum())
    return Covariates(tuple(effects), values, subgroups)


def _all_values(effects: Sequence[Effect], subgroups: Effect | None, kept: Bools) -> Floats:
    values = np.zeros((kept.size, effects[-1].columns.stop))
    for effect in effects:
        values[kept, effect.columns.start : effect.columns.stop] = _values_of(effect, kept)
    if subgroups is None:
        return values
    products = [values[:, [group]] * values[:, subgroups.columns] for group in effects[0].columns]
    return np.hstack([values, *products])


def _among(covariate: Covariate, kept: Bools) -> Covariate:
    """The covariate without the levels that nobody has. Refuse one that is alike for everybody."""
    if isinstance(covariate, Numeric):
        distinct = np.unique(covariate.amounts[kept])
    else:
        distinct = np.unique(covariate.level[kept])
        labels = tuple(covariate.labels[level] for level in distinct.tolist())
        level = np.searchsorted(distinct, covariate.level).clip(max=distinct.size - 1)
        covariate = Categorical(covariate.name, labels, level)
    if distinct.size < 2:
        raise InputError(
            f"All these patients are alike in {quoted(covariate.name)}, so there is nothing to "
            "adjust for. Leave it out of the model."
        )
    return covariate


def _values_of(effect: Effect, kept: Bools) -> Floats | Bools:
    if isinstance(effect.covariate, Categorical):
        levels = np.arange(1, len(effect.covariate.labels))
        return np.asarray(effect.covariate.level[kept, None] == levels)
    assert effect.spline is not None
    return effect.spline.terms(effect.covariate.amounts[kept])


def count_terms(effects: Sequence[Effect], df: int) -> int:
    return 1 + df + sum(effect.term_count for effect in effects)


def _refuse_too_many(effects: Sequence[Effect], df: int, products: int) -> None:
    if (total := count_terms(effects, df) + products) <= MOST_TERMS:
        return
    start = f"This model would have {total:,} terms, and the most allowed is {MOST_TERMS}."
    largest = max(effects, key=lambda effect: effect.term_count)
    if df > largest.term_count:
        raise InputError(f"{start} Take fewer degrees of freedom.", option="df", example="5")
    raise InputError(
        f"{start} {largest.term_count:,} of them are for {quoted(largest.name)}. Cut that into "
        "bands, merge its levels in the file, or leave it out."
    )


def _refuse_repeats(effects: Sequence[Effect], values: Floats, patients: int) -> None:
    """Refuse a column that earlier ones predict exactly: their effects cannot be told apart."""
    sums = values.sum(axis=0)
    covariance = values.T @ values - np.outer(sums, sums) / patients
    for effect in effects[1:]:
        for column in effect.columns:
            with_earlier = covariance[:column, column]
            slopes = np.linalg.lstsq(covariance[:column, :column], with_earlier)[0]
            unexplained = covariance[column, column] - slopes @ with_earlier
            if unexplained > _REPEATED * covariance[column, column]:
                continue
            involved = set(np.flatnonzero(np.abs(slopes) > 1e-4).tolist())
            others = [
                "the groups" if other is effects[0] else quoted(other.name)
                for other in effects
                if other is not effect and involved & set(other.columns)
            ]
            if not others:
                raise InputError(
                    f"Column {quoted(effect.name)} has too few distinct values among these "
                    "patients for a spline. Cut it into bands."
                )
            raise InputError(
                f"Column {quoted(effect.name)} repeats {listing(others)}, wholly or in one of its "
                "levels, so their effects cannot be told apart. Leave it out, or filter out the "
                "level that they share."
            )
