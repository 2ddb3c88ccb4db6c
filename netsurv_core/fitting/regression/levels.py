"""The levels of the adjusted columns: which is the reference, and which mislead."""

from collections.abc import Iterator, Sequence

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting import remarks
from netsurv_core.fitting.columns import Categorical, Covariate, source_of
from netsurv_core.fitting.covariates import Covariates
from netsurv_core.fitting.groups import Groups
from netsurv_core.model.arrays import Bools, Floats, Ints
from netsurv_core.options.analysis import Design
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.table import code_key
from netsurv_core.reading.patients.variables import Variables

_TOO_MANY_FOR_CHANCE = 10  # Patients who, going by one group, would be in the others too.


def with_references(
    variables: Variables, design: Design, specs: Sequence[str], covariates: list[Covariate]
) -> list[Covariate]:
    """The columns, each with the level that the user chose for its reference in front."""
    places = {
        source_of(variables, spec): place
        for place, spec in enumerate(specs)
        if isinstance(covariates[place], Categorical)
    }
    for text in design.reference_level:
        name, wanted = variables.split(text, "=")
        place = places.get(source_of(variables, name))
        if place is None or not isinstance(covariate := covariates[place], Categorical):
            raise InputError(
                f"{quoted(name)} is not adjusted for as categories, so it has no reference level. "
                "The groups' reference is the first of them, which --label sets."
            )
        value_labels = variables.table.labels.get(variables.table.find(name) or "", {})
        wanted = (wanted or "").strip()
        keys = [code_key(covariate.labels[level]) for level in range(len(covariate.labels))]
        named = [
            key for key in map(code_key, (wanted, value_labels.get(wanted, wanted))) if key in keys
        ]
        if not named or keys.index(named[0]) not in covariate.level:
            held = [covariate.labels[level] for level in np.unique(covariate.level).tolist()]
            raise InputError(
                f"{quoted(wanted)} is not a level of {quoted(name)} among these patients. Choose "
                f"among {listing(map(quoted, held))}."
            )
        covariates[place] = covariate.with_first(keys.index(named[0]))
    return covariates


def about_covariates(
    groups: Groups, covariates: Covariates, specs: Sequence[str], kept: Bools
) -> Iterator[remarks.Notice]:
    design = groups.design
    chosen = [text.partition("=")[0].strip().casefold() for text in design.reference_level]
    values = [_as_numbers(effect.covariate)[kept] for effect in covariates.adjusted]
    for place, effect in enumerate(covariates.adjusted):
        column = effect.covariate
        if isinstance(column, Categorical) and effect.name.casefold() not in chosen:
            known_sizes = np.bincount(column.level[kept]) * ~column.is_unknown
            if column.is_unknown[0] and known_sizes.any():
                levels = column.labels[0], column.labels[known_sizes.argmax()]
                yield remarks.UnknownIsReference(effect.name, *levels, design.reference_level)

        group = _only_group_that_varies(values[place], groups.group[kept])
        if group is not None:
            members = groups.group[kept] == group
            made_of = [
                spec
                for spec, other, own in zip(specs, covariates.adjusted, values, strict=True)
                if other is not effect
                and not other.spline
                and _tells(own[members], values[place][members])
            ]
            others = tuple(spec for spec in design.adjust if spec != specs[place])
            label = groups.labels[group]
            yield remarks.OnlyInOneGroup(effect.name, label, others, next(iter(made_of), None))


def _as_numbers(covariate: Covariate) -> Floats:
    return (
        covariate.level.astype(float) if isinstance(covariate, Categorical) else covariate.amounts
    )


def _only_group_that_varies(values: Floats, group_of_patient: Ints) -> int | None:
    present = np.unique(group_of_patient).tolist()
    varying = [group for group in present if np.ptp(values[group_of_patient == group])]
    if len(varying) != 1 or len(present) < 2:
        return None
    members = group_of_patient == varying[0]
    share_unlike = np.isin(values[members], values[~members], invert=True).mean()
    return int(varying[0]) if share_unlike * (~members).sum() >= _TOO_MANY_FOR_CHANCE else None


def _tells(one: Floats, other: Floats) -> bool:
    """Whether each value of one column goes with a single value of the other."""
    return len(np.unique(np.column_stack([one, other]), axis=0)) == np.unique(one).size
