"""The model's columns as each imputed copy has them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.fitting.columns import Categorical, Covariate, Numeric, at_rows, in_every_row
from netsurv_core.fitting.grouping import grouping_of
from netsurv_core.fitting.groups import Groups
from netsurv_core.fitting.remarks import CopiesPooled
from netsurv_core.memory import require_room
from netsurv_core.model.arrays import Bools, Ints
from netsurv_core.reading.files.table import MISSING
from netsurv_core.reading.patients.cohort import Cohort


class ImputedColumns(NamedTuple):
    by_copy: list[list[Covariate]]  # The groups first. It is empty if the file has no copies.
    recorded: tuple[Covariate, ...]  # The adjusted columns before any imputation.


def imputed_columns(
    cohort: Cohort, groups: Groups, specs: Sequence[str], adjusted: Sequence[Covariate]
) -> ImputedColumns:
    """`adjusted` are the columns of the first copy, which the cohort itself is made of."""
    variables = cohort.variables
    if variables.copies is None:
        return ImputedColumns([], tuple(adjusted))
    rows_by_copy, original = variables.copies.counterparts(cohort.rows)
    whole = [in_every_row(own, variables, spec) for own, spec in zip(adjusted, specs, strict=True)]

    design = groups.design
    in_all_copies = grouping_of(replace(cohort, rows=rows_by_copy.ravel()), design.group)
    in_all_copies = in_all_copies.relabelled(design.label)
    by_copy = []
    for number, rows, group in zip(
        variables.copies.numbers,
        rows_by_copy,
        in_all_copies.index.reshape(rows_by_copy.shape),
        strict=True,
    ):
        if np.unique(group).size < len(in_all_copies.labels):
            raise InputError(
                f"Copy {number} lacks a group that another copy has. Merge the rare groups, and "
                "impute again."
            )
        by_group = Categorical("", groups.labels, group)
        by_copy.append([by_group, *(at_rows(column, rows) for column in whole)])
    return ImputedColumns(by_copy, tuple(_recorded(own, rows_by_copy, original) for own in whole))


def with_copies(cohort: Cohort, groups: Groups, imputed: ImputedColumns, kept: Bools) -> Groups:
    """The groups, with a version of themselves for each copy."""
    if (copies := cohort.variables.copies) is None:
        return groups
    require_room(groups.nbytes * len(copies.numbers), "This model")
    versions = []
    for number, columns in zip(copies.numbers, imputed.by_copy, strict=True):
        assert isinstance(columns[0], Categorical)
        covariates = groups.model_covariates.for_copy(columns, kept, number)
        versions.append(replace(groups, group=columns[0].level, covariates=covariates))
    pooled = CopiesPooled(len(versions), has_original=copies.original is not None)
    return replace(groups, copies=tuple(versions), remarks=(*groups.remarks, pooled))


def _recorded(column: Covariate, rows_by_copy: Ints, original: Ints | None) -> Covariate:
    """As the original has it. Without one, a value counts as missing where the copies disagree."""
    if original is not None:
        return at_rows(column, original)
    if isinstance(column, Numeric):
        amounts = column.amounts[rows_by_copy]
        return Numeric(column.name, np.where(np.ptp(amounts, axis=0), np.nan, amounts[0]))
    labels = tuple(dict.fromkeys((*column.labels, MISSING)))
    levels = column.level[rows_by_copy]
    level = np.where(np.ptp(levels, axis=0), labels.index(MISSING), levels[0])
    return Categorical(column.name, labels, level)
