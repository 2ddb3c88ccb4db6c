"""What every report ends with: how the files were read, and every setting."""

import datetime
from collections.abc import Mapping, Sequence

import pandas as pd

from netsurv_core.reading.patients.report import DataReport
from netsurv_core.study import Study
from netsurv_core.version import __version__

Settings = list[tuple[str, str]]

# With masking on, the other facts could give away a small count, or one patient's age.
_SAFE_FACTS = ("Columns", "Life table", "Life expectancy", "Person-time outside the life table")


def publishable_data(study: Study, warnings: Sequence[str]) -> DataReport:
    data = study.check(row_numbers=False)
    if least := study.design.mask_below:
        note = (
            f"Results that rest on fewer than {least} patients are masked, and counts are left "
            "out of this data report."
        )
        hidden = (
            "The data raised warnings, which are not shown here. See them before you rely on "
            "this report.",
        )
        facts = tuple(fact for fact in data.facts if fact[0] in _SAFE_FACTS)
        data = DataReport(facts, (note,), hidden * bool(data.warnings))
    return DataReport(data.facts, data.notes, (*warnings, *data.warnings))


def written_settings(choices: Mapping[str, object]) -> Settings:
    today = datetime.datetime.now(datetime.UTC).date().isoformat()
    return [
        (name, ", ".join(map(str, value)) if isinstance(value, tuple) else str(value))
        for name, value in {"netsurv-dashboard": __version__, "written": today, **choices}.items()
        if value not in (None, (), "")
    ]


def last_sheets(data: DataReport, settings: Settings) -> dict[str, pd.DataFrame]:
    facts = [*data.facts, *(("Note", note) for note in data.notes)]
    return {
        "Data report": pd.DataFrame(facts, columns=["topic", "text"]),
        "Settings": pd.DataFrame(settings, columns=["setting", "value"]),
    }
