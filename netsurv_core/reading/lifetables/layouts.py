"""Turn any layout of a life table into one long list of cells."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Floats
from netsurv_core.options import Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.coding import SEX_WORDS, SEXES, read_sex
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table, code_key, plain
from netsurv_core.reading.patients import roles

NO_SEX = "both sexes together"

_AGE = (
    r"ages?( ?(group|grp|band|class|interval))?( ?(in )?(years|days))?( x)?"
    r"|x|a|alter|edad|attained age"
)
_YEAR = r"(calendar )?years?|period|per|p|yr|annee|jahr|time period|time"
# The kinds of value, best first: a hazard needs no conversion.
VALUE_NAMES = {
    "hazard": r"n? ?m ?x|.*\b(haz|hazard|rates?|mu|lambda|mortality)\b.*",
    "death": r"n? ?q( ?x)?( per .*)?|.*prob\w* (of )?(death|dying).*|death prob\w*",
    "survival": r"n? ?p ?x|prob|surv\w*( prob\w*)?|.*prob\w* (of )?surv.*|expected survival",
    "unnamed": r"(obs )?values?",
}
_NOT_KEYS = (
    r"n?[aldte] ?x( \d)?|d|y|deaths|pyrs|exposure|population|total|column \d+|open ?interval"
)
_TOTALS = ["total", "both", "both sexes", "all", "persons", "t", "btsx"]
_PERIOD = r"[A-Za-z]?(\d{4})(?:\.0|-\d\d-\d\d|\s*(?:[-–/_]|to)\s*(\d{4}|\d\d))?([-+])?"


@dataclass(frozen=True, eq=False)
class Cells:
    frame: pd.DataFrame  # sex, year, last_year, age, value, and any possible further keys.
    value_name: str  # The words that say what the values are.
    notes: tuple[str, ...] = ()


def value_kind(words: str) -> str | None:
    return next((kind for kind, names in VALUE_NAMES.items() if re.fullmatch(names, words)), None)


def is_life_table(table: Table) -> bool:
    return _named(table, _AGE) is not None and bool(_value_columns(table))


def read_cells(table: Table, part: str, reading: Reading) -> Cells:
    """`part` is the name of the sheet, which may give the year or the sex."""
    if re.search(r"\(cohort \dx\d+\)", table.title):
        raise InputError(
            f"{quoted(table.name)} is a table by year of birth (a cohort table). "
            "Download the period table instead, such as Mx_1x1.txt."
        )
    age_name, spread = _named(table, _AGE), _value_columns(table)
    if age_name is None or not spread:
        raise _not_a_life_table(table, lacks="age" if age_name is None else "death rates")
    year_name = _named(table, _YEAR)
    sex_name = next(iter(roles.candidates(table, "sex")), None)

    base, notes = pd.DataFrame({"age": _ages(table.column(age_name))}), list[str]()
    if year_name:
        column = table.column(year_name)
        base[["year", "last_year"]] = np.array([_period(v) for v in column.values])[column.rows]
    else:
        first, last = _period(part)
        # A sheet for 1980-1982 stands for 1981.
        in_title = re.search(r"\b(19|20)\d\d\b", f"{table.title} {plain(table.name)}")
        year = (first + last) // 2 if np.isfinite(first) else int(in_title[0]) if in_title else 0
        base["year"] = base["last_year"] = year
    for name in table.names:
        taken = name in (age_name, year_name, sex_name, *spread) or _is_measure(name)
        if not taken and not re.fullmatch(_AGE, _words(name)):
            base[f"key:{name}"] = np.array(table.column(name).words)[table.column(name).rows]

    pieces = []
    for name, fixed in spread.items():
        column = table.column(name)
        values = read_numbers(table, column, reading.decimal or _rate_decimal(column))
        _refuse_text(table, column, values, base)
        pieces.append(base.assign(**{"value": values[column.rows], "sex": NO_SEX, **fixed}))
    frame = pd.concat(pieces, ignore_index=True)
    if sex_name:
        sex, notes = _sexes(
            table.column(sex_name), pieces[0], reading.ratetable_male, next(iter(spread))
        )
        frame["sex"] = np.tile(sex, len(pieces))
    elif not any("sex" in fixed for fixed in spread.values()):
        frame["sex"] = _sex_in(part) or _sex_in(table.title) or _sex_in(table.name) or NO_SEX
    frame = frame[frame["sex"] != ""].dropna(subset=["age", "year"])
    return Cells(frame, _value_name(table, next(iter(spread))), tuple(notes))


def _words(name: str) -> str:
    return plain(re.sub(r" \(\d+\)$", "", name))


def _named(table: Table, pattern: str) -> str | None:
    return next((name for name in table.names if re.fullmatch(pattern, plain(name))), None)


def _is_measure(name: str) -> bool:
    words = _words(name)
    return bool(re.fullmatch(_NOT_KEYS, words) or value_kind(words) or _sex_in(name))


def _sex_in(text: str) -> str | None:
    words = plain(text.replace("mltper", " male ").replace("fltper", " female ")).split()
    found = {SEX_WORDS[word] for word in words if word in SEX_WORDS}
    return SEXES[int(found.pop())] if len(found) == 1 else None


def _without_sex(name: str) -> str:
    return " ".join(word for word in _words(name).split() if word not in SEX_WORDS)


def _value_columns(table: Table) -> dict[str, dict[str, Any]]:
    """The columns that hold rates, each with the year or the sex that its heading stands for."""
    years = {name: _period(name) for name in table.names}
    if across := {n: p for n, p in years.items() if np.isfinite(p[0])}:
        return {name: {"year": first, "last_year": last} for name, (first, last) in across.items()}
    for kind in (*VALUE_NAMES, None):
        names = [
            n
            for n in table.names
            if value_kind(_without_sex(n)) == kind and (kind or not _without_sex(n))
        ]
        if by_sex := {name: sex for name in names if (sex := _sex_in(name))}:
            return {name: {"sex": sex} for name, sex in by_sex.items()}
        if names and kind:
            twin = f"{names[0]} (2)"
            above = [sex for cell in re.split(r"[\t\n,;]", table.title) if (sex := _sex_in(cell))]
            if twin in names and len(set(above[-2:])) == 2:  # Two tables side by side.
                return {names[0]: {"sex": above[-2]}, twin: {"sex": above[-1]}}
            return {name: {} for name in (names[0], twin) if name in names}
    return {}


def _value_name(table: Table, column_name: str) -> str:
    own = _without_sex(column_name)
    if value_kind(own) not in (None, "unnamed"):
        return own
    context = plain(f"{table.title} {table.name}")
    hints = re.findall(
        r"\b(?:mx|qx|px|death rates?|hazards?|probability of (?:death|dying))\b", context
    )
    return hints[0] if len({value_kind(hint) for hint in hints}) == 1 else "value"


def _period(text: str) -> tuple[float, float]:
    found = re.fullmatch(_PERIOD, text.strip())
    # Where borders changed, "1959-" is the territory before and "1959+" the one after.
    if not found or found[3] == "-" or not 1700 <= int(found[1]) < 2200:
        return np.nan, np.nan
    first, end = int(found[1]), found[2] or found[1]
    return first, int(end) if len(end) == 4 else first + (int(end) - first) % 100


def _ages(column: Column) -> Floats:
    def start(text: str) -> float:
        if re.match(r"(?i)(aged?|y_)? ?(<|under|less|lt)", text):
            return 0.0
        found = re.search(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?", text[:30])
        return float(found[0].replace(",", ".")) if found and found.start() < 12 else np.nan

    ages = np.array([start(text) for text in column.values])
    if np.isfinite(ages).any() and np.nanmedian(ages) > 200:
        ages = np.round(ages / DAYS_PER_YEAR)
    return np.asarray(np.floor(np.where(ages <= 130, ages, np.nan))[column.rows])


def _rate_decimal(column: Column) -> str:
    # Only rates per 100,000 run into thousands, and any other table has values below one.
    thousands = column.values.str.fullmatch(r"[1-9]\d{0,2},\d{3}")
    return "comma" if (column.values.str.fullmatch(r"\d+,\d+") & ~thousands).any() else "point"


def _refuse_text(table: Table, column: Column, values: Floats, base: pd.DataFrame) -> None:
    unread = (np.isnan(values) & ~column.unknown & (column.values != ":").to_numpy())[column.rows]
    if (rows := np.flatnonzero(unread & base["age"].notna().to_numpy())).size:
        raise InputError(
            f"In {quoted(table.name)}, column {quoted(column.name)} holds "
            f"{quoted(column.shown(column.rows[rows[0]]))} in row {rows[0] + 1:,}, which is not a "
            "number. Correct it, or leave the cell empty."
        )


def _sexes(
    column: Column, cells: pd.DataFrame, male: str | None, value_name: str
) -> tuple[list[str], list[str]]:
    total = column.matches(_TOTALS)
    kept = np.flatnonzero(~total)
    if not kept.size:
        return [NO_SEX] * len(cells), []
    renumbered = np.searchsorted(kept, column.rows[~total[column.rows]])
    own = Column(
        column.name, column.values[~total].reset_index(drop=True), renumbered, column.labels
    )
    notes = []
    if male is None and set(map(code_key, own.words)) == {"0", "1"}:
        adults = cells["age"].between(40, 79).to_numpy()
        zero = column.matches(["0"])[column.rows]
        means = [cells["value"][adults & side].median() for side in (zero, ~zero)]
        survival = value_kind(plain(value_name)) == "survival" and means[0] > 0.5
        if abs(means[0] - means[1]) > 0:
            male = "0" if (means[0] > means[1]) != survival else "1"
            notes = [
                f"In the life table, sex {male} is read as male, as it has the higher mortality."
            ]
    sex = np.full(len(column.values), np.nan)
    sex[kept], said = read_sex(own, male, None, option="ratetable_male")
    if not notes and own.words[0].isdecimal():
        notes = [f"Life table: {said[0]}"]
    return ["" if np.isnan(value) else SEXES[int(value)] for value in sex[column.rows]], notes


def _not_a_life_table(table: Table, lacks: str) -> InputError:
    if roles.candidates(table, "status") and roles.looks_like_patients(table):
        return InputError(
            f"{quoted(table.name)} looks like a list of patients, not a life table. "
            "Give it as the patients, and choose a table of population mortality."
        )
    return InputError(
        f"No column of {lacks} was recognised in the life table {quoted(table.name)}, which has "
        f"{listing(map(quoted, table.names))}. Name its columns age, year, sex, and one of "
        "mx (hazard), qx (probability of death) or px (probability of survival)."
    )
