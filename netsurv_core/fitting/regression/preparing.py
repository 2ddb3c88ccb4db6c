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
    design = groups.design
    sources = _sources(cohort.variables, design)
    varying = _varying(cohort.variables, design, sources)
    adjusted = [read_covariate(cohort, spec) for spec in design.adjust]
    kept = groups.patients.weight > 0
    noted: list[remarks.Notice] = []
    for covariate in adjusted:
        if isinstance(covariate, Numeric):
            lacking = kept & np.isnan(covariate.amounts)
            kept &= ~lacking
            if lacking.any():
                noted.append(remarks.LackNumber(covariate.name, lacking.sum(), design.mask_below))
    if not kept.any():
        raise InputError("No patient has a number in every column. Adjust for fewer of them.")
    by_group = Categorical(listing(groups.columns), groups.labels, groups.group)
    columns = [by_group, *adjusted]
    of_age = [
        place
        for place, (column, made_of) in enumerate(zip(columns, sources, strict=True))
        if "age" in made_of or _tells_age(column, groups.patients.age_years, kept)
    ]
    covariates = covariates_of(columns, kept, design.df, varying, of_age)
    groups = replace(
        groups, patients=replace(groups.patients, weight=groups.patients.weight * kept)
    )
    noted += _about_the_model(cohort, groups, covariates)
    return replace(groups, covariates=covariates, remarks=(*groups.remarks, *noted))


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
