"""A sound cohort, written in a random layout and spoilt at random; and what became of it."""

import operator
import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netsurv_core import InputError, Study
from netsurv_core.reading.files.source import Source

YEAR = 365.241
CLOSING = pd.Timestamp("2018-12-31")
SIGNS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# The columns that give the follow-up and the status, in each layout.
OUTCOMES = [
    ["time_days", "vital_status"],
    ["time_months", "vital_status"],
    ["date_of_last_contact", "vital_status"],
    ["date_of_last_contact", "date_of_death"],
    ["date_of_last_contact", "date_of_death", "vital_status"],
    ["date_of_death"],
]
SPELLINGS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d%b%Y"]
NAMINGS = [
    str,
    str.upper,
    lambda name: name[0] + name.title().replace("_", "")[1:],
    lambda name: f"patient.{name}",
]
NO_DATES = ["/  /", "..", "00/00/0000", "0000-00-00", "0", "99/99/9999", "0001-01-01", "NULL", "?"]
ODD_DATES = ["1899-12-30", "1900-01-01", "1960-01-01", "1970-01-01", "1800-01-01", "1888-08-08"]
LATE_DATES = ["2099-12-31", "2050-01-01", "2199-01-01"]
ODD_NUMBERS = ["99", "999", "9999", "888", "998", "-1", "-9", "unknown", "."]
PLACEHOLDERS = {
    "age_at_diagnosis": [*ODD_NUMBERS, "0", "120"],
    "time_days": ODD_NUMBERS,
    "time_months": ODD_NUMBERS,
    "sex": ["9", "0", "U", "?"],
    "vital_status": ["9", "-1", "unknown", "", "U"],
    "stage": ["9", "99", "X", "", "unknown"],
}


@dataclass
class Case:
    truth: pd.DataFrame  # A row for each patient.
    cells: pd.DataFrame  # The file. Its index is the patient.
    is_wanted: pd.Series  # Whom the filter keeps.
    is_spoilt: pd.Series  # Who may rightly be left out.
    options: dict = field(default_factory=dict)  # What the user gives unasked.
    cure: dict = field(default_factory=dict)  # What they would answer.
    story: list = field(default_factory=list)


def sound_cohort(random):
    size = random.choice([150, 300, 600])
    diagnosed = pd.Timestamp("2008-01-01") + pd.to_timedelta(random.integers(0, 2190, size), "D")
    age_days = np.round(random.normal(66, 10, size).clip(30, 92) * YEAR)
    to_death = np.ceil(random.exponential(random.choice([2, 6, 15]) * YEAR, size))
    to_closing = (CLOSING - diagnosed).days.to_numpy()
    return pd.DataFrame(
        {
            "diagnosed": diagnosed,
            "age_days": age_days,
            "days": np.minimum(to_death, to_closing),
            "died": to_death <= to_closing,
            "is_male": random.random(size) < 0.5,
            "stage": random.integers(1, 5, size),
        }
    )


def written(truth, columns, spelling, in_words, whole_ages):
    """Return the cells of a file on these patients, all as text."""
    start = truth["diagnosed"]
    end = (start + pd.to_timedelta(truth["days"], "D")).dt.strftime(spelling)
    ages = truth["age_days"] / YEAR
    sexes, statuses = (("male", "female"), ("Dead", "Alive")) if in_words else ("12", "10")
    every = {
        "patient_id": truth.index + 1000,
        "sex": np.where(truth["is_male"], *sexes),
        "age_at_diagnosis": ages.astype(int) if whole_ages else ages.round(2),
        "date_of_birth": (start - pd.to_timedelta(truth["age_days"], "D")).dt.strftime(spelling),
        "date_of_diagnosis": start.dt.strftime(spelling),
        "time_days": truth["days"].astype(int),
        "time_months": (truth["days"] / YEAR * 12).round(2),
        "date_of_last_contact": end,
        "date_of_death": end.where(truth["died"], ""),
        "vital_status": np.where(truth["died"], *statuses),
        "stage": truth["stage"],
        "icd10": "C18.7",
    }
    return pd.DataFrame({name: every[name] for name in columns}, truth.index).astype(str)


def pick(random, choices):
    return choices[random.integers(len(choices))]


def with_visits(case, random, write):
    """Give most patients an earlier row, and blank or retype some cells of the later one."""
    seen = case.truth[(random.random(len(case.truth)) < 0.7) & (case.truth["days"] > 40)]
    earlier = write(seen.assign(days=seen["days"] // 2, died=False))
    cells = pd.concat([earlier, case.cells]).sort_index(kind="stable")
    is_later = cells.index.duplicated()
    fixed = ["stage", "icd10", "sex", "age_at_diagnosis", "date_of_birth", "date_of_diagnosis"]
    changed = [name for name in fixed if name in cells and random.random() < 0.35]
    for name in changed:
        cells.loc[is_later, name] = pick(random, ["", "c187"]) if name == "icd10" else ""
    case.cells = cells
    case.cure["repeated"] = "last"
    if random.random() < 0.5:
        case.options["repeated"] = "last"
    case.story.append(f"visits without {changed}")


def with_placeholder(case, random, spelling):
    name = pick(random, [name for name in case.cells if name not in ("patient_id", "icd10")])
    if name in PLACEHOLDERS:
        value = pick(random, PLACEHOLDERS[name])
    else:
        value = pick(random, [*NO_DATES, *ODD_DATES, *LATE_DATES])
        if value not in NO_DATES:
            value = pd.Timestamp(value).strftime(spelling)
    is_hit = pd.Series(random.random(len(case.truth)) < pick(random, [0.06, 0.15, 0.3]))
    if name == "date_of_death":  # Here it says "none", which is so of the living.
        is_hit = ~case.truth["died"]
    else:
        case.is_spoilt |= is_hit
    is_alike = (case.cells[name] == value).groupby(level=0).any()
    case.is_spoilt |= is_alike & (value != "")
    case.cells.loc[is_hit[case.cells.index].to_numpy(), name] = value
    if name == "stage":
        case.truth["stage"] = case.truth["stage"].mask(is_hit)
    if value:
        case.cure["missing"] = (name, value)
    case.cure["confirm"] = "lost-rows"
    case.story.append(f"{value!r} in {name}")


def with_filter(case, random, naming):
    name = pick(random, ["stage", "stage", "year"])
    sign = pick(random, list(SIGNS))
    values = case.truth["stage"] if name == "stage" else case.truth["diagnosed"].dt.year
    limit = pick(random, [2, 3] if name == "stage" else [2010, 2011])
    case.is_wanted = SIGNS[sign](values, limit) & values.notna()
    gap = pick(random, ["", " "])
    case.options["where"] = f"{naming(name) if name == 'stage' else name}{gap}{sign}{gap}{limit}"


def spoilt_file(seed):
    """Return the case, and its file."""
    random = np.random.default_rng(seed)
    truth = sound_cohort(random)
    outcome = pick(random, OUTCOMES)
    age = pick(random, ["age_at_diagnosis", "date_of_birth"])
    columns = ["patient_id", "sex", age, "date_of_diagnosis", *outcome, "stage", "icd10"]
    spelling, naming = pick(random, SPELLINGS), pick(random, NAMINGS)
    style = (random.permutation(columns).tolist(), spelling, *(random.random(2) < 0.5))
    everyone = pd.Series(True, truth.index)
    case = Case(truth, written(truth, *style), everyone, ~everyone, story=[outcome, spelling])
    faults = random.permutation([True, *(random.random(2) < 0.4)])
    if outcome == ["date_of_death"]:
        case.options["alive_until"] = f"{CLOSING:%Y-%m-%d}"
    elif faults[0]:
        with_visits(case, random, lambda patients: written(patients, *style))
    if faults[1] or not faults[2]:
        with_placeholder(case, random, spelling)
    if faults[2]:
        with_filter(case, random, naming)
    if "missing" in case.cure:
        name, value = case.cure["missing"]
        case.cure["missing"] = f"{naming(name)}={value}"
    renamed = case.cells.rename(columns={"patient_id": pick(random, ["patient_id", "kod"])})
    text = renamed.rename(columns=naming).to_csv(index=False, sep=pick(random, ",;\t"))
    return case, Source("spoilt.csv", text.encode())


def fate(case, file, **more_options):
    """Return "right", "asked" or "wrong". Right is the sound cohort, less the unknown rows."""
    try:
        with warnings.catch_warnings(action="ignore"):
            cohort = Study.from_file(file, "slovenia", **case.options | more_options).cohort
    except InputError:
        return "asked"
    who = case.cells.index[cohort.rows]
    truth = case.truth.loc[who]
    read = cohort.patients
    is_used = case.truth.index.isin(who)
    start = truth["diagnosed"].dt
    checks = [
        who.is_unique,
        (case.is_wanted | ~is_used).all(),
        (is_used | ~case.is_wanted | case.is_spoilt).all(),
        (read.died == truth["died"]).all(),
        np.allclose(read.follow_up_days, truth["days"], atol=0.5),
        np.allclose(read.age_years, truth["age_days"] / YEAR, atol=1),
        np.allclose(read.diagnosis_year, start.year + start.day_of_year / YEAR, atol=0.01, rtol=0),
        ((cohort.fields["sex"].values[cohort.rows] == 0) == truth["is_male"]).all(),
    ]
    return "right" if all(checks) else "wrong"
