"""Prepare groups for the model, refusing the options that it cannot honour."""

from dataclasses import replace

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting import remarks
from netsurv_core.fitting.columns import (
    Categorical,
    Covariate,
    Numeric,
    read_covariate,
    source_of,
)
from netsurv_core.fitting.covariates import Covariates, covariates_of
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.regression.imputed import imputed_columns, with_copies
from netsurv_core.fitting.regression.levels import about_covariates, with_references
from netsurv_core.model.arrays import Bools, Floats
from netsurv_core.options.analysis import NOT_WITH_A_MODEL, Design
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.variables import Variables


def refuse_what_a_model_lacks(design: Design) -> None:
    for name, reason in NOT_WITH_A_MODEL.items():
        if name in design.changed():
            flag = name.replace("_", "-")
            raise InputError(f"{reason} Leave out --{flag}, or do without the model.")


def with_covariates(cohort: Cohort, groups: Groups) -> Groups:
    """The groups with the model's columns, and without the patients who lack a number."""
    design, variables = groups.design, cohort.variables
    specs = list(design.adjust)
    sources = _sources(variables, design)
    of_subgroups = None
    if design.interaction:
        of_subgroups = _place_of_subgroups(variables, design, specs, sources)
    varying = _varying(variables, design, sources)
    adjusted = with_references(variables, design, specs, [read_covariate(cohort, s) for s in specs])
    by_group = Categorical(listing(groups.columns), groups.labels, groups.group)
    imputed = imputed_columns(cohort, groups, specs, adjusted)

    kept = groups.patients.weight > 0
    noted: list[remarks.Notice] = []
    for versions in zip(adjusted, *(copy[1:] for copy in imputed.by_copy), strict=True):
        lacks_number = [np.isnan(own.amounts) for own in versions if isinstance(own, Numeric)]
        if (lacking := kept & np.any(lacks_number, axis=0)).any():
            noted.append(remarks.LackNumber(versions[0].name, lacking.sum(), design.mask_below))
            kept &= ~lacking
    if not kept.any():
        raise InputError("No patient has a number in every column. Adjust for fewer of them.")

    columns = [by_group, *adjusted]
    if of_subgroups:
        _require_every_cell(by_group, columns[of_subgroups], kept)
    of_age = [
        place
        for place, (column, made_of) in enumerate(zip(columns, sources, strict=True))
        if "age" in made_of or _tells_age(column, groups.patients.age_years, kept)
    ]
    covariates = covariates_of(columns, kept, design.df, varying, of_age, of_subgroups)
    covariates = replace(covariates, recorded=imputed.recorded)
    groups = replace(
        groups, patients=replace(groups.patients, weight=groups.patients.weight * kept)
    )
    noted += _about_the_model(cohort, groups, covariates)
    noted += about_covariates(groups, covariates, specs, kept)
    groups = replace(groups, covariates=covariates, remarks=(*groups.remarks, *noted))
    return with_copies(cohort, groups, imputed, kept)


def _sources(variables: Variables, design: Design) -> list[set[str]]:
    """What the groups are made from, and then each adjusted column. None may come twice."""
    sources = [{source_of(variables, spec) for spec in design.group}]
    for spec in design.adjust:
        name, source = quoted(variables.split(spec, ":")[0]), source_of(variables, spec)
        if source in sources[0]:
            raise InputError(
                f"{name} makes the groups, so the groups cannot be adjusted for it. "
                "Adjust for something else."
            )
        if {source} in sources:
            raise InputError(f"{name} is adjusted for twice. Give it once, with or without bands.")
        sources.append({source})
    return sources


def _place_of_subgroups(
    variables: Variables, design: Design, specs: list[str], sources: list[set[str]]
) -> int:
    """Among the model's columns. If it is not adjusted for already, it is added to both lists."""
    assert design.interaction is not None
    name, cuts = variables.split(design.interaction, ":")
    source = source_of(variables, name)
    if not design.group or source in sources[0]:
        raise InputError(
            f"Subgroups by {quoted(name)} need groups to compare within them, made by another "
            "column.",
            option="group",
            example="COLUMN",
        )
    for place, spec in enumerate(specs, start=1):
        # Bands may stand beside the spline of the same number.
        if sources[place] == {source} and cuts in (None, variables.split(spec, ":")[1]):
            return place
    specs.append(design.interaction)
    sources.append({source})
    return len(specs)


def _require_every_cell(by_group: Categorical, subgroups: Covariate, kept: Bools) -> None:
    if isinstance(subgroups, Numeric):
        raise InputError(
            f"{quoted(subgroups.name)} has many values, so it must be cut into subgroups.",
            option="interaction",
            example=f"{subgroups.name}:{np.nanmedian(subgroups.amounts):.4g}",
        )
    sizes = np.zeros((len(by_group.labels), len(subgroups.labels)))
    np.add.at(sizes, (by_group.level[kept], subgroups.level[kept]), 1)
    if len(sizes) < 2:
        raise InputError("Subgroups need two groups or more to compare, and there is only one.")
    for group, level in np.argwhere((sizes == 0) & sizes.any(axis=0)):
        raise InputError(
            f"Nobody in the group {quoted(by_group.labels[group])} has {quoted(subgroups.name)} "
            f"{quoted(subgroups.labels[level])}, so that subgroup has no comparison. Merge it with "
            "another, or filter it out."
        )


def _varying(variables: Variables, design: Design, sources: list[set[str]]) -> set[int]:
    """The places, among `sources`, of the effects that vary with time."""
    varying = set()
    for spec in design.time_varying:
        source = source_of(variables, spec)
        places = {place for place, made_of in enumerate(sources) if source in made_of}
        if not places:
            raise InputError(
                f"{quoted(spec)} is not in the model, so its effect cannot vary with time. Adjust "
                "for it too.",
                option="adjust",
                example=spec,
            )
        varying |= places
    return varying


def _tells_age(column: Covariate, age_years: Floats, kept: Bools) -> bool:
    """Whether a column explains most of the spread of ages, as the file's own age groups do."""
    ages = age_years[kept] - age_years[kept].mean()
    if isinstance(column, Numeric):
        amounts = column.amounts[kept] - column.amounts[kept].mean()
        explained = (amounts @ ages) ** 2 / ((amounts @ amounts) or 1)
    else:
        level = column.level[kept]
        explained = (np.bincount(level, ages) ** 2 / np.bincount(level).clip(1)).sum()
    return bool(explained >= (ages @ ages) / 2)


def _about_the_model(
    cohort: Cohort, groups: Groups, covariates: Covariates
) -> list[remarks.Notice]:
    forms = tuple(
        (effect.name, 0 if effect.spline else len(effect.columns) + 1)
        for effect in covariates.adjusted
    )
    noted: list[remarks.Notice] = [remarks.ModelUsed(forms)]
    if not any(effect.is_age for effect in covariates.effects):
        noted.append(remarks.ModelLacksAge(cohort.variables.name_for("age"), groups.design.adjust))
    if forms and (groups.patients.entry_days * groups.patients.weight > groups.given_days).any():
        noted.append(remarks.AveragedOverSurvivors())
    if covariates.effects[0].varies:
        noted.append(remarks.RatioIsCumulative())
    return noted
