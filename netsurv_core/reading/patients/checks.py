"""Warn of the mistakes that give a plausible wrong curve.

Each check yields its warnings, and nothing if the cohort passes.
"""

from collections.abc import Iterator

import numpy as np

from netsurv_core.findings import Finding
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.phrases import counted, listing, quoted
from netsurv_core.reading.cells.coding import status_of
from netsurv_core.reading.cells.dates import to_year, today_days
from netsurv_core.reading.lifetables.faults import table_warnings
from netsurv_core.reading.patients.cohort import Cohort
from netsurv_core.reading.patients.measures import (
    FUTURE_SLACK_DAYS,
    OLDEST_AGE_YEARS,
    YEAR_ONLY_SLACK_DAYS,
    all_whole,
)
from netsurv_core.reading.patients.misreadings import sign_of_inversion
from netsurv_core.reading.vocabulary import HINTS, plain
from netsurv_core.settings import setting


def find_warnings(cohort: Cohort, expected_deaths: float) -> list[Finding]:
    """Return the warnings on a cohort as a whole. Its life table gives `expected_deaths`."""
    table_faults = list(table_warnings(cohort.life_table))
    warnings = [*table_faults]
    warnings += _year_against_date(cohort)
    warnings += _wrong_time_unit(cohort)
    warnings += _inverted_status(cohort)
    warnings += _cause_specific_status(cohort)
    if not table_faults:  # A faulty table would put the blame on the patients.
        warnings += _too_few_deaths(cohort, expected_deaths)
    warnings += _wrong_age_unit(cohort)
    warnings += _exit_in_future(cohort)
    return [Finding("warning", text) for text in warnings]


def _quoted_column(cohort: Cohort, field_name: str) -> str:
    """Return the name of the column that supplies a field, in quotes."""
    column = cohort.fields[field_name].column
    return quoted(column.name if column else field_name)


def _year_against_date(cohort: Cohort) -> Iterator[str]:
    """Warn if follow-up runs from a bare year of diagnosis to a full date."""
    diagnosis = cohort.fields["diagnosis"]
    follow_up = cohort.fields["follow_up"]
    if follow_up.role not in ("exit", "death") or cohort.variables.reading.midpoint:
        return
    first_rows = cohort.rows[:1000]
    exit_years = to_year(diagnosis.values[first_rows] + follow_up.values[first_rows])
    if np.min(diagnosis.slack_days) >= YEAR_ONLY_SLACK_DAYS and not all_whole(exit_years):
        yield (
            f"{_quoted_column(cohort, 'diagnosis')} holds years only, read as 1 January, so "
            f"follow-up to {_quoted_column(cohort, 'follow_up')} is half a year too long on "
            "average. Add the month, as in year+month, or use the midpoint option."
        )


def _wrong_time_unit(cohort: Cohort) -> Iterator[str]:
    """Warn if follow-up times are too long or too short for the unit that they are read in."""
    patients = cohort.patients
    follow_up = cohort.fields["follow_up"]
    if follow_up.role != "time":
        return
    years = patients.follow_up_days / DAYS_PER_YEAR
    this_year = to_year(np.array([today_days()], float))[0]
    column = _quoted_column(cohort, "follow_up")
    cure = f"Check the time unit: is {column} really in {follow_up.unit}?"
    if np.mean(patients.exit_year > this_year + 1) > 0.01:
        yield f"Follow-up runs into the future, to {patients.exit_year.max():.0f}. {cure}"
    elif np.mean(patients.age_years + years > 115) > 0.01:
        yield f"Many patients are followed beyond the age of 115. {cure}"
    elif follow_up.unit != "years" and _implausibly_short(cohort, years):
        yield f"The longest follow-up is only {years.max() * 12:.1f} months. {cure}"


def _implausibly_short(cohort: Cohort, follow_up_years: Floats) -> bool:
    """Return whether follow-up is too short for the years of diagnosis, or for so many deaths."""
    patients = cohort.patients
    longest_years = follow_up_years.max()
    cut_at_one_or_two_years = min(abs(longest_years - 1), abs(longest_years - 2)) < 0.03
    if len(patients) < 20 or longest_years >= 2.5 or cut_at_one_or_two_years:
        return False
    recruited_for_longer = np.ptp(patients.diagnosis_year) > 2 * longest_years
    over_three_deaths_a_person_year = patients.died.sum() > 3 * follow_up_years.sum()
    return bool(recruited_for_longer or over_three_deaths_a_person_year)


def _inverted_status(cohort: Cohort) -> Iterator[str]:
    """Warn if those who leave last are mostly dead, as it is the living who leave together."""
    patients = cohort.patients
    name = _quoted_column(cohort, "status")
    doubted = [quoted(finding.column) for finding in cohort.variables.findings if finding.is_doubt]
    if name in doubted:
        return
    if sign := sign_of_inversion(patients.exit_year, patients.follow_up_days, patients.died):
        yield f"The status may be inverted: {sign}. Check which codes of {name} mean dead."


def _cause_specific_status(cohort: Cohort) -> Iterator[str]:
    """Warn if the status column's name or words show that it leaves some deaths out."""
    status = cohort.fields["status"]
    column = status.column
    if column is None or status.role != "status":
        return
    cure = "Net survival needs every death, whatever its cause."
    words = plain(column.name)
    # A cause of death is a vital status too, if several of its causes are all read as deaths.
    lists_causes = np.unique(column.rows[status.values == 1]).size > 1
    if HINTS["cause_specific"].search(words) and (
        HINTS["only_one_cause"].search(words) or not lists_causes
    ):
        yield (
            f"{quoted(column.name)} looks like a cause-specific status. {cure} Choose the vital "
            "status."
        )
    # Whoever died after follow-up was cut at the limit is rightly alive.
    limit_days = setting("MAX_FOLLOW_UP_YEARS") * DAYS_PER_YEAR
    alive = (status.values == 0) & (cohort.fields["follow_up"].values != limit_days)
    read_as_alive = [column.words[i] for i in np.unique(column.rows[alive])]
    deaths = [word for word in read_as_alive if status_of(plain(word)) or "or dead" in plain(word)]
    if deaths:
        yield f"{listing(map(quoted, deaths))} is counted as alive. {cure}"


def _too_few_deaths(cohort: Cohort, expected: float) -> Iterator[str]:
    """Warn if fewer patients die than the life table expects, overall or late in follow-up."""
    patients = cohort.patients
    observed = patients.died.sum()
    if _falls_short(observed, expected, share=0.95):
        yield (
            f"There are fewer deaths ({observed:,}) than the life table expects without the cancer "
            f"({expected:,.0f}), so net survival will exceed 100%. Check the status codes (are "
            "they cancer deaths only?), the units and the life table."
        )
        return
    # Late in follow-up most deaths have other causes, so leaving those out shows there.
    for start_years in (3, 5, 8):
        start_days = start_years * DAYS_PER_YEAR
        survivors = patients.take(patients.follow_up_days > start_days)
        observed = survivors.died.sum()
        expected = cohort.life_table.expected_deaths(survivors, start_days)
        if _falls_short(observed, expected, share=0.7):
            yield (
                f"After {start_years} years there are fewer deaths ({observed:,}) than the life "
                f"table expects without the cancer ({expected:,.0f}). The status may count cancer "
                "deaths only, or deaths may be missing. Every death must count."
            )
            return


def _falls_short(observed: float, expected: float, share: float) -> bool:
    """Return whether deaths are under a share of those expected, and 3 Poisson SDs under them."""
    return bool(observed < min(share * expected, expected - 3 * np.sqrt(expected)))


def _wrong_age_unit(cohort: Cohort) -> Iterator[str]:
    """Warn if all the patients are babies, or some among adults, as when years are read as days."""
    years = cohort.patients.age_years
    share_of_babies = np.mean(years < OLDEST_AGE_YEARS / DAYS_PER_YEAR)
    more_than_a_few = share_of_babies > max(0.01, 3 / years.size)
    if share_of_babies == 1 or (more_than_a_few and np.median(years) > 40):
        yield (
            f"{share_of_babies:.0%} of the patients are under four months old. Check the unit of "
            f"{_quoted_column(cohort, 'age')}."
        )


def _exit_in_future(cohort: Cohort) -> Iterator[str]:
    """Warn of dates of exit that have not yet come."""
    if cohort.fields["follow_up"].role != "exit":
        return
    exit_days = cohort.fields["diagnosis"].values[cohort.rows] + cohort.patients.follow_up_days
    if in_future := int((exit_days > today_days() + FUTURE_SLACK_DAYS).sum()):
        yield (
            f"{_quoted_column(cohort, 'follow_up')} lies in the future in "
            f"{counted(in_future, 'row')}. If that stands for still alive, name it as missing, and "
            "give the closing date."
        )
