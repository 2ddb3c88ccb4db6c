"""The values of a life table as the user names them: "lx", "deaths/people" or "male=m,female=f"."""

import re
from dataclasses import replace

from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.headings import Heading
from netsurv_core.reading.lifetables.measures import Measure
from netsurv_core.reading.lifetables.rates import RATE_KINDS

_SEX_MARK = re.compile(r"(?:^|,)\s*(male|female)\s*=", re.IGNORECASE)


def named_measure(
    spec: str, table: Table, headings: dict[str, Heading], measures: dict[str, Measure]
) -> tuple[str, Measure] | None:
    """Return the name and the measure that `spec` stands for, or None if it names no column.

    A column is taken for rates even if its heading was not recognised.
    """
    if column := table.find(spec):
        for name, measure in measures.items():
            if column in measure.columns and measure.kind in (*RATE_KINDS, "survivors"):
                return name, measure
        return column, Measure("", {column: headings[column]})

    if _SEX_MARK.match(spec):
        _, *sexes_and_specs = _SEX_MARK.split(spec)
        spec_by_sex = dict(zip(sexes_and_specs[::2], sexes_and_specs[1::2], strict=True))
    elif "/" in spec and spec not in measures:
        spec_by_sex = {"": spec}
    else:
        return None
    columns = {}
    denominators = {}
    for sex, values in spec_by_sex.items():
        numerator, denominator = _ratio(table, values.strip())
        heading = headings[numerator]
        columns[numerator] = replace(heading, sex=sex.lower() or heading.sex)
        if denominator:
            denominators[numerator] = denominator
    first = next(iter(columns.values()))
    words = first.words if first.kind in (*RATE_KINDS, "survivors") else ""
    return spec, Measure("rate per year" if denominators else words, columns, None, denominators)


def _ratio(table: Table, spec: str) -> tuple[str, str | None]:
    """Return the column that `spec` names, and the one that it is divided by, if any."""
    numerator, _, denominator = spec.rpartition("/")
    if table.find(spec) or not numerator:
        return table.column(spec, "ratetable_value").name, None
    return (
        table.column(numerator.strip(), "ratetable_value").name,
        table.column(denominator.strip(), "ratetable_value").name,
    )
