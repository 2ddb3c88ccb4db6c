"""Turn any layout of a life table into one long list of cells."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from netsurv_core.errors import InputError
from netsurv_core.model.arrays import DAYS_PER_YEAR, Bools, Floats
from netsurv_core.options.analysis import Reading
from netsurv_core.phrases import NewReading, listing, quoted
from netsurv_core.reading.cells.coding import SEXES, read_sex, sex_of
from netsurv_core.reading.cells.numbers import read_numbers
from netsurv_core.reading.files.table import Column, Table, code_key
from netsurv_core.reading.lifetables.headings import (
    Heading,
    column_named,
    headings,
    is_nameless,
    period_in,
    sex_in,
    tidied,
    value_kind,
)
from netsurv_core.reading.lifetables.rates import RATE_KINDS, choose_measure
from netsurv_core.reading.vocabulary import (
    FURTHER_NAMES,
    LIFE_TABLE,
    NAMES,
    VALUES,
    name_words,
    plain,
)

NO_SEX = "both sexes together"


@dataclass(frozen=True, eq=False)
class Cells:
    frame: pd.DataFrame  # sex, year, last_year, age, value, and any possible further keys.
    value_name: str  # The words that say what the values are.
    measure: str  # Their column or indicator, as the file names it.
    notes: tuple[str, ...] = ()
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)  # Of each key picked from.


@dataclass(frozen=True, eq=False)
class _Measure:
    """One quantity, such as q(x): perhaps a column per sex or year, perhaps some rows only."""

    words: str
    columns: dict[str, Heading]
    rows: Bools | None = None

    @property
    def kind(self) -> str:
        return value_kind(self.words) or "unnamed"


def is_life_table(table: Table) -> bool:
    table = tidied(table)
    measures = _measures(table, headings(table), set()).values()
    return _age_column(table) is not None and any(own.kind in RATE_KINDS for own in measures)


def read_cells(table: Table, part: str, reading: Reading) -> Cells:
    """`part` is the name of the sheet, which may give the year or the sex."""
    table, choices = _picked(tidied(table), reading.ratetable_where)
    about, age_name = headings(table), _age_column(table)
    year_name = column_named(table, "year") or column_named(table, "birth_year")
    sex_name = _sex_column(table)
    axes = {name for name in (age_name, year_name, sex_name) if name}
    measures = _measures(table, about, axes)
    if (named := table.find(reading.ratetable_value or "")) and reading.ratetable_value:
        known = (key for key, own in measures.items() if named in own.columns)
        reading = reading.but(ratetable_value=(key := next(known, named)) or None)
        measures.setdefault(key, _Measure("", {named: about[named]}))
    if age_name is None or not any(own.kind in RATE_KINDS for own in measures.values()):
        raise _not_a_life_table(table, lacks="age" if age_name is None else "death rates")
    base = _places(table, part, age_name, year_name)
    valued = {name for own in measures.values() for name in own.columns}
    for name in table.names:
        words = name_words(name)
        measured = about[name].kind or about[name].is_total or sex_in(name)
        if not (name in axes | valued or measured or _is_no_key(words)):
            rows, distinct = pd.factorize(np.array(table.column(name).words, object))
            base[f"key:{name}"] = pd.Categorical.from_codes(
                rows[table.column(name).rows], pd.Index(distinct)
            )

    notes: list[str] = []
    whole_sex = sex_in(part) or sex_in(table.title) or sex_in(table.name)
    if not (whole_sex or sex_name or any(about[name].sex for name in valued)):
        whole_sex = sex_in(part if part != table.name else table.name, initials=True)
        notes += [f"{quoted(part)} is read as {whole_sex}, going by its name."] * bool(whole_sex)

    def cells_of(name: str) -> pd.DataFrame:
        frame = _long(table, measures[name], base.assign(sex=whole_sex or NO_SEX), reading)
        if sex_name:
            first = frame[: len(table)]
            sex, said = _sexes(table.column(sex_name), first, reading.ratetable_male, name)
            frame["sex"] = np.tile(sex, len(frame) // len(table))
            notes[:] = said
        return frame[frame["sex"] != ""].dropna(subset=["age", "year", "value"])

    kinds = {name: own.kind for name, own in measures.items()}
    chosen, said = choose_measure(kinds, cells_of, reading.ratetable_value, table.name)
    frame = cells_of(chosen)
    if _is_by_birth(table, year_name, reading):
        frame = frame.assign(**{name: frame[name] + frame["age"] for name in ("year", "last_year")})
        said.append(NewReading("The life table's years are read as years of birth."))
    value_name = _value_name(table, measures[chosen].words)
    return Cells(frame, value_name, chosen or "by sex or year", (*notes, *said), choices)


def _is_no_key(words: str) -> bool:
    return any(LIFE_TABLE[what].fullmatch(words) for what in ("not_keys", "age"))


def _is_by_birth(table: Table, year_name: str | None, reading: Reading) -> bool:
    if reading.ratetable_years:
        return reading.ratetable_years == "birth"
    title = plain(table.title)
    titled = LIFE_TABLE["by_birth"].search(title) and not LIFE_TABLE["by_period"].search(title)
    return bool(titled or (year_name and year_name == column_named(table, "birth_year")))


def _picked(table: Table, wanted: tuple[str, ...]) -> tuple[Table, dict[str, tuple[str, ...]]]:
    choices, kept = {}, np.ones(len(table), bool)
    for pair in wanted:
        key, _, value = pair.partition("=")
        column = table.column(key.strip(), option="ratetable_where")
        choices[column.name] = tuple(sorted(word for word in column.words[:2000] if word))
        kept &= column.matches([value])[column.rows]
        if not kept.any():
            raise InputError(
                f"No row of the life table has {quoted(value)} in {quoted(column.name)}, which "
                f"holds {listing(map(quoted, choices[column.name]), 20)}. Choose one of those.",
                option="ratetable_where",
                example=f"{column.name}=VALUE",
            )
    return (table.take(kept) if wanted else table), choices


def _age_column(table: Table) -> str | None:
    if name := column_named(table, "age"):
        return name
    for name in filter(is_nameless, table.names[:2]):
        ages = np.unique(_ages(table.column(name)))
        if ages[0] == 0 and 75 <= np.nanmax(ages) <= 130:
            return name
    return None


def _sex_column(table: Table) -> str | None:
    patterns = (*NAMES.ranked("sex"), *FURTHER_NAMES.ranked("sex"))
    named = (n for pattern in patterns for n in table.names if pattern.fullmatch(name_words(n)))

    def holds_sexes(name: str) -> bool:
        words = [word for word in map(plain, table.cells[name].series(300).unique()) if word]
        return sum(not math.isnan(sex_of(word)) for word in words) > len(words) / 2

    return next(named, None) or next(filter(holds_sexes, table.names), None)


def _places(table: Table, part: str, age_name: str, year_name: str | None) -> pd.DataFrame:
    ages = table.column(age_name)
    base = pd.DataFrame({"age": _ages(ages)})
    base["open"] = ages.values.str.contains(r"(?i)\d ?\+|_GE|over|older").to_numpy()[ages.rows]
    if year_name:
        column = table.column(year_name)
        base[["year", "last_year"]] = np.array([period_in(v) for v in column.values])[column.rows]
    else:
        first, last = period_in(part)
        # A sheet for 1980-1982 stands for 1981.
        in_title = re.search(r"\b(19|20)\d\d\b", f"{table.title} {plain(table.name)}")
        year = (first + last) // 2 if np.isfinite(first) else int(in_title[0]) if in_title else 0
        base["year"] = base["last_year"] = year
    return base


def _measures(table: Table, about: dict[str, Heading], axes: set[str]) -> dict[str, _Measure]:
    found: dict[str, _Measure] = {}
    for name, heading in about.items():
        spread = not heading.words and (heading.sex or heading.years)
        wanted = spread or heading.kind not in (None, "other")
        if wanted and name not in axes and _has_numbers(table.column(name)):
            measure = found.setdefault(heading.measure, _Measure(heading.words, {}))
            measure.columns[name] = heading
    for key, own in found.items():
        if any(heading.sex for heading in own.columns.values()):  # The others are totals.
            found[key] = replace(own, columns={n: h for n, h in own.columns.items() if h.sex})
    by_sex = {own.kind for own in found.values() if next(iter(own.columns.values())).sex}
    found = {
        key: own
        for key, own in found.items()
        if next(iter(own.columns.values())).sex or own.kind not in by_sex
    }
    # Where the values have no name, a column may say what those of each row are.
    if nameless := next((own for own in found.values() if own.kind == "unnamed"), None):
        for name in (n for n in table.names if n not in nameless.columns and n not in axes):
            column = table.column(name)
            kinds = [value_kind(plain(word)) for word in column.words[:31]]
            if len(kinds) <= 30 and set(kinds) & set(RATE_KINDS[:-1]):
                return {
                    word: _Measure(plain(word), nameless.columns, np.asarray(column.rows == i))
                    for i, word in enumerate(column.words)
                    if kinds[i] not in (None, "other")
                }
    return found


def _has_numbers(column: Column) -> bool:
    return bool(column.values.str.contains(r"\d").any())


def _long(table: Table, measure: _Measure, base: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    pieces, wanted = [], np.ones(len(table), bool) if measure.rows is None else measure.rows
    for name, heading in measure.columns.items():
        own = table.column(name)
        # Eurostat writes a flag after a value, and a colon for none.
        bare = own.values.str.replace(r"^:.*|(?<=\d) [a-z]{1,3}$", "", regex=True)
        column = Column(name, bare, own.rows, own.labels)
        values = read_numbers(table, column, reading.decimal or _rate_decimal(column))
        if measure.kind in RATE_KINDS:
            _refuse_text(table, column, values, wanted & base["age"].notna().to_numpy())
        piece = base.assign(value=np.where(wanted, values[column.rows], np.nan))
        if heading.years:
            piece["year"], piece["last_year"] = heading.years
        pieces.append(piece.assign(sex=heading.sex) if heading.sex else piece)
    return pd.concat(pieces, ignore_index=True)


def _value_name(table: Table, own: str) -> str:
    if value_kind(own) not in (None, "unnamed"):
        return own
    context = plain(f"{table.title} {table.name}")
    hints = re.findall(
        r"\b(?:mx|qx|px|death rates?|hazards?|probability of (?:death|dying))\b", context
    )
    return hints[0] if len({value_kind(hint) for hint in hints}) == 1 else "value"


def _ages(column: Column) -> Floats:
    def start(text: str) -> float:
        if re.match(r"(?i)(aged?|y_)? ?<", text) or LIFE_TABLE["youngest"].fullmatch(plain(text)):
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


def _refuse_text(table: Table, column: Column, values: Floats, used: Bools) -> None:
    unread = (np.isnan(values) & ~column.unknown)[column.rows]
    if (rows := np.flatnonzero(unread & used)).size:
        raise InputError(
            f"In {quoted(table.name)}, column {quoted(column.name)} holds "
            f"{quoted(column.shown(column.rows[rows[0]]))} in row {rows[0] + 1:,}, which is not a "
            "number. Correct it, or leave the cell empty."
        )


def _sexes(
    column: Column, cells: pd.DataFrame, male: str | None, value_name: str
) -> tuple[list[str], list[str]]:
    total = np.array(
        [bool(VALUES["both_sexes"].fullmatch(plain(w))) or not w for w in column.words]
    )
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
    names = np.array(["" if np.isnan(value) else SEXES[int(value)] for value in sex], object)
    return names[column.rows].tolist(), notes


def _not_a_life_table(table: Table, lacks: str) -> InputError:
    named = {
        role
        for role in ("status", "time", "exit", "diagnosis")
        if any(p.fullmatch(name_words(n)) for p in NAMES.ranked(role) for n in table.names)
    }
    if "status" in named and len(named) > 1:
        return InputError(
            f"{quoted(table.name)} looks like a list of patients, not a life table. "
            "Give it as the patients, and choose a table of population mortality."
        )
    return InputError(
        f"No column of {lacks} was recognised in the life table {quoted(table.name)}, which has "
        f"{listing(map(quoted, table.names))}. Name its columns age, year, sex, and one of "
        "mx (hazard), qx (probability of death) or px (probability of survival)."
        + " Or say which column holds the rates."
        * (lacks != "age"),
        option=None if lacks == "age" else "ratetable_value",
        example="COLUMN",
    )
