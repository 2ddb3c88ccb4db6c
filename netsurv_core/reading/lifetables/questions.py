"""What is asked about a life table that cannot be made out, or that is likely to be misread."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.findings import Answer
from netsurv_core.model.arrays import Floats
from netsurv_core.options.analysis import RATE_UNITS, Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.axes import ages_by_row, usual_width_years
from netsurv_core.reading.lifetables.measures import Measure
from netsurv_core.reading.lifetables.rates import ask_for_unit, is_human
from netsurv_core.reading.vocabulary import NAMES, name_words

_MOST_COLUMNS_OFFERED = 4
_LOWEST_HAZARD_AT_70 = 0.007  # Per year, at ages 70 to 74. No population on record is below it.


def not_a_life_table(
    table: Table, age_name: str | None, axes: set[str], measures: dict[str, Measure]
) -> InputError:
    """Return the question on a table that lacks ages or, if it has them, death rates."""
    has_times = any(_has_column_for(table, role) for role in ("time", "exit", "diagnosis"))
    if has_times and _has_column_for(table, "status"):
        return InputError(
            f"{quoted(table.name)} looks like a list of patients, not a life table. "
            "Give it as the patients, and choose a table of population mortality."
        )
    lacking = "death rates" if age_name else "age"
    message = (
        f"No column of {lacking} was recognised in the life table {quoted(table.name)}, which has "
        f"{listing(map(quoted, table.names))}. Which is it?"
    )
    if age_name is None:
        likely = [name for name in table.names[:10] if _holds_ages(table, name)]
        answers = [Answer(f"Ages: {quoted(name)}", {"ratetable_age": name}) for name in likely]
        return InputError(message, option="ratetable_age", example="COLUMN", answers=answers)
    answers = list(_likely_values(table, age_name, axes, measures))
    return InputError(
        f"{message} It may hold rates, probabilities or survivors. It may also be deaths divided "
        "by a population, or a column for each sex.",
        option="ratetable_value",
        example="" if answers else "COLUMN|DEATHS/POPULATION|male=COLUMN,female=COLUMN",
        answers=answers,
    )


def _has_column_for(table: Table, role: str) -> bool:
    """Return whether some column is named as in a list of patients, for a role such as status."""
    names = [name_words(name) for name in table.names]
    return any(pattern.fullmatch(name) for pattern in NAMES.ranked(role) for name in names)


def _holds_ages(table: Table, name: str) -> bool:
    column = table.column(name)
    ages = ages_by_row(column)
    is_short = column.values.str.len().median() < 12
    return bool(is_short and np.isfinite(ages).mean() > 0.9 and 75 <= np.nanmax(ages) <= 130)


def _likely_values(
    table: Table, age_name: str, axes: set[str], measures: dict[str, Measure]
) -> Iterator[Answer]:
    """Yield the readings of the columns of numbers that could give mortality, by their shapes."""
    ages = ages_by_row(table.column(age_name))
    numbers: dict[str, Floats] = {}
    for name in [name for name in table.names if name not in axes][:20]:
        with suppress(InputError):
            column = table.column(name)
            values = read_numbers(table, column, "point")[column.rows]
            if np.isfinite(values).mean() > 0.5:
                numbers[name] = values

    def growth(values: Floats) -> float:
        """Return how many times larger the values are in old age than in middle age."""
        by_age = pd.Series(values, ages)
        middle_aged = by_age[(ages >= 40) & (ages < 60)].median()
        old = by_age[(ages >= 70) & (ages < 85)].median()
        return float(old / middle_aged) if middle_aged else 0.0

    rising = [name for name, values in numbers.items() if growth(values) > 2]
    falling = [name for name, values in numbers.items() if 0 < growth(values) < 0.99]
    rates = [name for name in rising if np.nanmax(numbers[name]) <= 2]
    specs = {name: f"Survivors: {quoted(name)}" for name in measures if name in falling}
    for deaths in (name for name in rising if name not in rates):
        for people in falling:
            if np.nanmedian(numbers[people] - numbers[deaths]) > 0:
                specs[f"{deaths}/{people}"] = f"{quoted(deaths)} divided by {quoted(people)}"
    if len(rates) == 2 and len(axes) < 3:  # Men die sooner, in every population.
        female, male = sorted(rates, key=lambda name: np.nanmedian(numbers[name][ages >= 40]))
        specs[f"male={male},female={female}"] = f"Men {quoted(male)}, women {quoted(female)}"
    elif not specs:
        specs = {name: quoted(name) for name in (*rates, *falling)}
    for spec, label in list(specs.items())[:_MOST_COLUMNS_OFFERED]:
        yield Answer(label, {"ratetable_value": spec})


def doubts(cells: pd.DataFrame, unit: str, name: str, reading: Reading) -> Iterator[InputError]:
    """Yield a question for each way in which the unit, or bands of age, seem to be misread.

    `cells` have an `age` and a `hazard`, as read in `unit` from the file of this `name`.
    """
    on_bands = list(_doubts_on_bands(cells, unit, name, reading))
    yield from on_bands
    if on_bands or reading.ratetable_unit:
        return
    # Survival since birth can pass for a year's survival in a very short-lived population.
    is_yearly = usual_width_years(np.unique(cells["age"])) == 1
    may_be_survivors = unit == "survival-probability" and (is_yearly or cells["value"].max() == 1)
    if is_human(cells, unit) and not (may_be_survivors and is_human(cells, "survivors")):
        return
    others = [other for other in RATE_UNITS if other != unit and not other.startswith("yearly-")]
    if mending := [other for other in others if is_human(cells, other)]:
        finding = f"give an absurd life expectancy, if each is a {RATE_UNITS[unit]}"
        yield ask_for_unit(name, finding, [*mending, unit])


def _doubts_on_bands(
    cells: pd.DataFrame, unit: str, name: str, reading: Reading
) -> Iterator[InputError]:
    ages = np.unique(cells["age"])
    width = usual_width_years(ages)
    if width <= 1:
        return
    in_mid_band = np.isin(ages % 5, (2, 3)).mean() > 0.8 if width == 5 else ages[0] == width // 2
    if in_mid_band and not reading.ratetable_ages:
        some = ages[len(ages) // 2 :][:3].astype(int)
        yield InputError.choice(
            f"The life table {quoted(name)} has ages such as {listing(some)}. Is each the middle "
            "of its band, or the start?",
            "ratetable_ages",
            {"middle": "The middle", "start": "The start"},
        )
    yearly_unit = f"yearly-{unit}"
    hazard_at_70 = cells["hazard"][cells["age"].between(70, 74)].median()
    too_low = hazard_at_70 < _LOWEST_HAZARD_AT_70 <= hazard_at_70 * width
    if too_low and yearly_unit in RATE_UNITS and not reading.ratetable_unit:
        yield InputError.choice(
            f"The life table {quoted(name)} has bands of {width} years. If its probabilities are "
            "for a whole band, people live implausibly long. Are they for one year?",
            "ratetable_unit",
            {yearly_unit: "For one year", unit: "For the whole band"},
        )
