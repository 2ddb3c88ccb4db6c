"""Views of what was read, and help with preparing the files."""

import pandas as pd

from netsurv_core.figures import lifetables
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.patients.report import (
    describe_life_expectancy,
    describe_life_table,
    person_years,
)
from netsurv_core.study import Study
from netsurv_core.views.view import View

TEMPLATE = """\
diagnosis_date,exit_date,vital_status,birth_date,sex,stage
2005-03-14,2007-11-02,dead,1938-06-21,female,III
2006-09-30,2014-12-31,alive,1951-01-17,male,I
2008-01-22,2008-08-19,dead,1929-10-05,male,IV
2009-05-18,2014-12-31,alive,1946-12-28,female,II
"""
WHERE_TO_GET_A_TABLE = """\
Where to get your country's table:

- **Human Mortality Database** (mortality.org, free account): open your country, and under *Period
  data* take *Death rates*, 1x1. Upload `Mx_1x1.txt` as it is. *Cohort data* will not do.
- **United Kingdom**: the *National life tables* workbook of the Office for National Statistics.
- **Elsewhere**: Eurostat, the UN, your statistics office, or your registry's own `popmort` file,
  as downloaded. Any table with age, year, sex and a death rate or probability will do.
"""


def data_report(study: Study) -> View:
    """Return the facts of the data report as a table, with its notes."""
    report = study.check()
    table = pd.DataFrame(report.facts, columns=["topic", "finding"])
    return View("Data report", "How the files were read.", table=table, notices=report.notes)


def life_table(table: LifeTable, population: int, study: Study | None) -> View:
    """Return a figure of one population's rates, marked with where a study's patients pass."""
    years_and_ages = None
    if study:
        person_time = person_years(study.cohort.patients)
        years_and_ages = (person_time.calendar_year, person_time.age_years)
    sentence = (
        f"{describe_life_table(table)}. Life expectancy "
        f"{describe_life_expectancy(table, table.last_year)}. If that looks wrong, the table's "
        "values are misread."
    )
    figure = lifetables.overview(table, population, years_and_ages)
    return View("Life table", sentence, (figure,), notices=table.notes)


def first_rows(table: Table) -> pd.DataFrame:
    """Return the top left corner of a table, as a preview."""
    return table.head(rows=10, columns=40)
