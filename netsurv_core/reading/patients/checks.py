"""Warn of the mistakes that give a plausible wrong curve."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.cells.coding import status_of
from netsurv_core.reading.cells.dates import read_dates, to_year, today_days
from netsurv_core.reading.lifetables.faults import table_warnings
from netsurv_core.reading.patients import roles
from netsurv_core.reading.patients.cohort import AFTER_DEATH, FILTERED, NOBODY, Cohort
from netsurv_core.reading.patients.findings import DEAD_YET_ALIVE
from netsurv_core.reading.patients.measures import all_whole
from netsurv_core.reading.patients.tumours import named_like
from netsurv_core.reading.vocabulary import HINTS, plain


def find_warnings(cohort: Cohort, expected_deaths: float) -> list[str]:
    table_faults = list(table_warnings(cohort.life_table))
    return [
        *table_faults,
        *(finding.sentence for finding in cohort.variables.findings if finding.warns),
        *(warning for field in cohort.fields.values() for warning in field.warnings),
        *_dead_yet_alive(cohort),
        *_year_against_date(cohort),
        *_time_unit(cohort),
        *_inverted_status(cohort),
        *_cause_specific(cohort),
        # A faulty table would put the blame on the patients.
        *([] if table_faults else _too_few_deaths(cohort, expected_deaths)),
        *_exclusions(cohort),
        *_ages(cohort),
        *_placeholder_dates(cohort),
    ]


def repeated_ids(cohort: Cohort) -> Iterator[str]:
    for name in named_like(cohort.table, "identifier"):
        used = cohort.rows[np.diff(cohort.rows, prepend=-1) > 0]
        ids = cohort.table.cells[name].series().iloc[used]
        if repeats := int(ids[ids != ""].duplicated().sum()):
            yield (
                f"{quoted(name)} repeats an earlier value in {counted(repeats, 'row')}. All "
                "are kept, but a registry's table takes only first tumours."
            )


def _name(cohort: Cohort, field: str) -> str:
    column = cohort.fields[field].column
    return quoted(column.name if column else field)


def _dead_yet_alive(cohort: Cohort) -> Iterator[str]:
    if death := cohort.fields.get("death"):
        living = cohort.rows[~cohort.patients.died]
        if np.isfinite(death.values[living]).sum() > 0.02 * living.size:
            yield f"Column {_name(cohort, 'death')} {DEAD_YET_ALIVE}"


def _year_against_date(cohort: Cohort) -> Iterator[str]:
    diagnosis, follow_up = cohort.fields["diagnosis"], cohort.fields["follow_up"]
    if follow_up.role not in ("exit", "death") or cohort.variables.reading.midpoint:
        return
    exits = diagnosis.values[cohort.rows[:1000]] + follow_up.values[cohort.rows[:1000]]
    if np.min(diagnosis.slack_days) >= 365 and not all_whole(to_year(exits)):
        yield (
            f"{_name(cohort, 'diagnosis')} holds years only, read as 1 January, so follow-up to "
            f"{_name(cohort, 'follow_up')} is half a year too long on average. Add the month, as "
            "in year+month, or use the midpoint option."
        )


def _time_unit(cohort: Cohort) -> Iterator[str]:
    patients, field = cohort.patients, cohort.fields["follow_up"]
    if field.role != "time":
        return
    years = patients.follow_up_days / DAYS_PER_YEAR
    longest, span = years.max(), np.ptp(patients.diagnosis_year)
    this_year = to_year(np.array([today_days()], float))[0]
    cut_on_purpose = min(abs(longest - 1), abs(longest - 2)) < 0.03
    ask = f"Check the time unit: is {_name(cohort, 'follow_up')} really in {field.unit}?"
    if np.mean(patients.exit_year > this_year + 1) > 0.01:
        yield f"Follow-up runs into the future, to {patients.exit_year.max():.0f}. {ask}"
    elif np.mean(patients.age_years + years > 115) > 0.01:
        yield f"Many patients are followed beyond the age of 115. {ask}"
    elif (
        len(patients) >= 20
        and longest < 2.5
        and field.unit != "years"
        and not cut_on_purpose
        and (span > 2 * longest or patients.died.sum() > 3 * years.sum())
    ):
        yield f"The longest follow-up is only {longest * 12:.1f} months. {ask}"
    elif (ratio := _ratio_to_dates(cohort)) and not 0.5 < ratio < 2:
        yield f"Follow-up is {ratio:.2g} times what the dates of diagnosis and exit give. {ask}"


def _ratio_to_dates(cohort: Cohort) -> float | None:
    days = _days_to(cohort, "exit")
    if days is None or not (known := days > 365).any():
        return None
    return float(np.median(cohort.patients.follow_up_days[known] / days[known]))


def _days_to(cohort: Cohort, role: str) -> Floats | None:
    """From diagnosis to a date that the file holds, although it is not in use."""
    for name in roles.candidates(cohort.table, role)[1][:1]:
        column = cohort.table.column(name)
        with suppress(InputError):
            dates = read_dates(cohort.table, column, cohort.variables.reading)
            days = np.where(dates.century_guessed & (role == "birth"), np.nan, dates.days)
            return np.asarray((days[column.rows] - cohort.fields["diagnosis"].values)[cohort.rows])
    return None


def _inverted_status(cohort: Cohort) -> Iterator[str]:
    """The living leave together when follow-up closes. The dead do not."""
    patients = cohort.patients
    ends = (
        (
            patients.exit_year > np.quantile(patients.exit_year, 0.99) - 1,
            "in the last year of follow-up",
        ),
        (patients.follow_up_days >= patients.follow_up_days.max() - 1, "at the longest follow-up"),
    )
    for last, when in ends:
        if 10 <= last.sum() < len(patients) - 10:
            dead_last, dead_before = patients.died[last].mean(), patients.died[~last].mean()
            if dead_last > 0.7 and dead_last > dead_before + 0.3:
                yield (
                    f"The status may be inverted: {dead_last:.0%} of those who leave {when} are "
                    f"read as dead, against {dead_before:.0%} of the others. Check which codes of "
                    f"{_name(cohort, 'status')} mean dead."
                )
                return


def _cause_specific(cohort: Cohort) -> Iterator[str]:
    field = cohort.fields["status"]
    if (column := field.column) is None or field.role != "status":
        return
    cure = "Net survival needs every death, whatever its cause."
    if HINTS["cause_specific"].search(plain(column.name)):
        yield (
            f"{quoted(column.name)} looks like a cause-specific status. {cure} Choose the vital "
            "status."
        )
    read_as_alive = np.unique(column.rows[field.values == 0])
    words = [column.words[i] for i in read_as_alive]
    if missed := [word for word in words if status_of(plain(word)) or "or dead" in plain(word)]:
        yield f"{listing(map(quoted, missed))} is counted as alive. {cure}"


def _too_few_deaths(cohort: Cohort, expected: float) -> Iterator[str]:
    patients, table = cohort.patients, cohort.life_table

    def short(observed: float, expected: float, share: float) -> bool:
        return observed < min(share * expected, expected - 3 * np.sqrt(expected))

    if short(observed := patients.died.sum(), expected, 0.95):
        yield (
            f"There are fewer deaths ({observed:,}) than the life table expects without the cancer "
            f"({expected:,.0f}), so net survival will exceed 100%. Check the status codes (are "
            "they cancer deaths only?), the units and the life table."
        )
        return
    # Late in follow-up most deaths have other causes, so leaving those out shows there.
    for start_years in (3, 5, 8):
        late = patients.take(patients.follow_up_days > start_years * DAYS_PER_YEAR)
        expected = table.expected_deaths(late, start_years * DAYS_PER_YEAR)
        if short(observed := late.died.sum(), expected, 0.7):
            yield (
                f"After {start_years} years there are fewer deaths ({observed:,}) than the life "
                f"table expects without the cancer ({expected:,.0f}). The status may count cancer "
                "deaths only, or deaths may be missing. Every death must count."
            )
            return


def _exclusions(cohort: Cohort) -> Iterator[str]:
    status = cohort.fields["status"].values
    rows = cohort.rows_left_out(FILTERED, NOBODY)
    if (share := rows.size / (rows.size + cohort.rows_used)) > 0.25:
        yield (
            f"{share:.0%} of the rows cannot be used, so the rest may not represent the cohort. "
            "See the reasons in the data report."
        )
    gone = status[cohort.rows_left_out(FILTERED, NOBODY, AFTER_DEATH)]
    living, dead = (
        (gone == code).sum() / max((gone == code).sum() + (status[cohort.rows] == code).sum(), 1)
        for code in (0, 1)
    )
    if living == 1 or (abs(living - dead) > 0.1 and gone.size >= 10):
        yield (
            f"{living:.0%} of the living are excluded, against {dead:.0%} of the dead, which "
            "biases survival. Everyone needs a follow-up time, an exit date or a closing date."
        )


def _placeholder_dates(cohort: Cohort) -> Iterator[str]:
    patients, fields = cohort.patients, cohort.fields
    diagnosis_days = fields["diagnosis"].values[cohort.rows]
    future = int((diagnosis_days + patients.follow_up_days > today_days() + 183).sum())
    if future and fields["follow_up"].role == "exit":
        yield (
            f"{_name(cohort, 'follow_up')} lies in the future in {counted(future, 'row')}. If that "
            "stands for still alive, put the closing date in its place."
        )
    born = to_year(diagnosis_days - patients.age_years * DAYS_PER_YEAR)
    placed = int((np.abs(born - 1900) < 0.01).sum())
    if (
        fields["age"].role == "birth"
        and placed >= 3 + 3 * (np.abs(np.abs(born - 1900) - 1) < 0.5).sum()
    ):
        yield (
            f"{placed:,} patients were born on 1 January 1900. If that stands for unknown, leave "
            "those cells empty."
        )


def _ages(cohort: Cohort) -> Iterator[str]:
    years = cohort.patients.age_years
    babies = np.mean(years < 120 / DAYS_PER_YEAR)
    if babies == 1 or (babies > max(0.01, 3 / years.size) and np.median(years) > 40):
        yield (
            f"{babies:.0%} of the patients are under four months old. Check the unit of "
            f"{_name(cohort, 'age')}."
        )
    if cohort.fields["age"].role == "age" and (days := _days_to(cohort, "birth")) is not None:
        # Rounding to whole years, of the age and of either date, explains this much.
        gap = years + days / DAYS_PER_YEAR
        if (share := np.mean((gap > 1.05) | (gap < -2.05))) > 0.1:
            yield (
                f"For {share:.0%} of the patients, {_name(cohort, 'age')} disagrees with the dates "
                "of birth and diagnosis. Is it the age at diagnosis?"
            )
    ages = np.floor(cohort.patients.age_years)
    if (count := int((ages == 99).sum())) >= 5 + 3 * np.isin(ages, (97, 98)).sum():
        yield f"{count:,} patients are aged 99. If 99 means unknown, filter them out with age=..98."
