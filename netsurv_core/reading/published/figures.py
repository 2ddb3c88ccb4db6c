"""The figures of a published table, each with all that is needed to move it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

from netsurv_core.errors import InputError
from netsurv_core.model.lifetable import LifeTable
from netsurv_core.options.analysis import Reading
from netsurv_core.options.published import Publication
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.files.table import Table
from netsurv_core.reading.lifetables.catalogue import load_life_table
from netsurv_core.reading.lifetables.united_nations import countries
from netsurv_core.reading.published import cells, places
from netsurv_core.reading.published.cancers import CHILDREN, Cancer, cancer_named
from netsurv_core.reading.published.labels import Entry, entries_of, filtered
from netsurv_core.reading.published.layout import (
    FACTS,
    Layout,
    heading_of,
    kind_of_uncertainty,
    layout_of,
)
from netsurv_core.reading.vocabulary import plain
from netsurv_core.settings import enforce_limit

_HIGHEST_FIGURE = 1.2  # Net survival can pass 100 %, but not by much.
_STANDARDS = {
    cells.USUAL_STANDARD: "age-standardised, each cancer to its usual standard",
    "icss1": "age-standardised, all to ICSS 1",
    cells.ALL_AGES: "all ages, not standardised",
}
# For a fact that nothing gives: the question, and its likely answers.
_QUESTIONS: dict[str, tuple[str, dict[str, str]]] = {
    "time": (
        "How many years after diagnosis is this survival?",
        {"1": "one year", "5": "five years", "10": "ten years"},
    ),
    "ages": ("Is this survival age-standardised, or for which ages is it?", _STANDARDS),
    "period": ("In which years were the patients diagnosed?", {}),
    "sex": (
        "Is this survival of men, of women or of both?",
        {sex: sex for sex in ("male", "female", "both")},
    ),
    "country": ("In which country did the patients live? Name it, or give a life table.", {}),
    "mean_age": (
        "A figure for all ages that is not standardised needs the patients' mean age.",
        {},
    ),
}


@dataclass(frozen=True, eq=False)
class PublishedFigure:
    entry: Entry
    survival: float
    limits: tuple[float, float] | None
    std_error: float | None
    time: float
    period: tuple[int, int]
    ages: str  # A range such as "75-99", or a standard.
    mean_age: float | None  # Only for all ages together.
    women: float
    life_table: LifeTable
    notes: tuple[str, ...]  # On how it was read.

    @property
    def diagnosis_year(self) -> float:
        return (sum(self.period) + 1) / 2


class LeftOut(NamedTuple):
    entry: Entry
    refusal: InputError


@dataclass(eq=False)
class PublishedTable:
    name: str
    layout: Layout
    levels: dict[str, list[str]]  # Of each key, before any filter.
    figures: list[PublishedFigure] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    suppressed: int = 0
    notes: list[str] = field(default_factory=list)

    @cached_property
    def identifying(self) -> list[str]:
        """The keys that tell the figures apart. A count of patients beside them is not one."""
        of_facts = {name: fact for fact, name in self.layout.columns.items()}
        describing = ("mean_age", "women", "ratetable")
        keys = [key for key in self.levels if of_facts.get(key, "women") not in describing]
        keys += [key for key in self.levels if key not in self.layout.keys]
        for key in sorted(self.levels, key=lambda key: len(self.levels[key])):
            if self._combinations([*keys, key]) > self._combinations(keys):
                keys.append(key)
        return [key for key in self.levels if key in keys]

    def levels_with_figures(self, key: str) -> list[str]:
        """In the table's order; but periods in their own, and both sexes after each alone."""
        figures = self.figures
        if key == self.layout.columns.get("period"):
            figures = sorted(figures, key=lambda figure: figure.period)
        elif key == self.layout.columns.get("sex"):
            figures = sorted(figures, key=lambda figure: 0 < figure.women < 1)
        return list(dict.fromkeys(figure.entry.keys[key] for figure in figures))

    def follows_from(self, key: str, other: str) -> bool:
        return self._combinations([key, other], False) == self._combinations([other], False)

    def _combinations(self, keys: list[str], with_time: bool = True) -> int:
        return len(
            {(*map(each.entry.keys.get, keys), with_time and each.time) for each in self.figures}
        )


def age_range(ages: str) -> tuple[int, int] | None:
    """Return the first and the last age, or None for a standard."""
    match = re.fullmatch(r"(\d+)-(\d+)", ages)
    return (int(match[1]), int(match[2])) if match else None


def is_all_ages(ages: str) -> bool:
    """Whether a range holds both the young and the old, whose survival differs widely."""
    first, last = age_range(ages) or (cells.OLDEST_AGE, 0)
    return first <= 45 and last >= 75


def enforce_size(figures: int) -> None:
    cure = "Split it. A file of patients belongs on the Data page, or with the other commands."
    enforce_limit("MAX_CELLS", figures, "The table has more than {} figures.", cure)


def read_published(
    table: Table, asked: Publication, life_table: LifeTable | str | None = None
) -> PublishedTable:
    """Return every figure that can be read. One that cannot is left out, with the reason.

    `life_table` is one for every row, or the column that names each row's.
    """
    layout = layout_of(table, asked)
    if isinstance(life_table, str):
        layout.columns["ratetable"], life_table = life_table, None
    enforce_size(len(table) * len(layout.figures))
    entries = list(entries_of(table, layout))
    levels = {
        key: list(dict.fromkeys(each.keys[key] for each in entries)) for key in entries[0].keys
    }
    published = PublishedTable(table.name, layout, levels, notes=[f.text for f in table.findings])
    reader = _Reader(table, layout, asked, life_table, _is_in_percent(entries))
    for entry in filtered(entries, asked.where, levels):
        if cells.is_suppressed(entry.texts[entry.column]):
            published.suppressed += 1
            continue
        try:
            published.figures.append(reader.figure(entry))
        except InputError as refusal:
            published.left_out.append(LeftOut(entry, refusal))
    if life_table and len(levels.get(layout.columns.get("country", ""), ())) > 1:
        published.notes.append(
            "Every place takes the one life table that was given, and not its own."
        )
    if asked.mean_age and all(each.mean_age is None for each in published.figures):
        published.notes.append("The mean age is not used: it serves only figures for all ages.")
    if asked.women and all(each.women in (0, 1) for each in published.figures):
        published.notes.append("The share of women is not used: no figure is of both sexes.")
    if not published.figures:
        raise _why_none(published, len(entries))
    return published


def _why_none(published: PublishedTable, entries: int) -> InputError:
    if not published.left_out:
        return InputError("These rows hold no figure. Give one, or choose other rows.")
    entry, refusal = published.left_out[0]
    if entries > 1 and not refusal.option:
        return InputError(f"No figure can be read. Row {entry.row}: {refusal.message}")
    return refusal


def _is_in_percent(entries: list[Entry]) -> bool:
    """The whole table decides: 0.8 may be one per cent among others, and 1.01 a proportion."""
    numbers = []
    for entry in entries:
        try:
            numbers.append(cells.value(entry.texts[entry.column]).number)
        except InputError:
            continue
    if not numbers:
        return False
    above_any_proportion = sum(number > _HIGHEST_FIGURE for number in numbers)
    return median(numbers) > 1 or above_any_proportion > len(numbers) / 4


def _require_sexes(life_table: LifeTable, women: float) -> None:
    if further_keys := life_table.keys[1:]:
        raise InputError(
            f"The life table is divided by {listing(further_keys)} too. Choose one part of it.",
            option="ratetable_where",
            example="COLUMN=VALUE",
        )
    for sex, share in (("male", 1 - women), ("female", women)):
        if share and (sex,) not in life_table.populations:
            raise InputError(f"The life table has no {sex} rates. Give one that has them.")


def _question(fact: str) -> InputError:
    question, answers = _QUESTIONS[fact]
    if answers:
        return InputError.choice(question, fact, answers)
    return InputError(question, option=fact, example=Publication.declared(fact).metavar)


@dataclass(eq=False)
class _Reader:
    """Reads one figure. What its row says comes first, then its heading, and then the options."""

    table: Table
    layout: Layout
    asked: Publication
    life_table: LifeTable | None
    is_in_percent: bool
    _notes: list[str] = field(default_factory=list)  # On the figure in hand.
    _tables: dict[tuple[str, float], LifeTable] = field(default_factory=dict)

    def figure(self, entry: Entry) -> PublishedFigure:
        self._notes = []
        survival, limits, std_error = self._numbers(entry)
        time = self._fact(entry, "time")
        name = entry.texts.get(self.layout.columns.get("cancer", ""), "")
        cancer = cancer_named(name) or cancer_named(heading_of(self.table, entry.column))
        ages = self._ages(entry, cancer)
        period = self._fact(entry, "period")
        women = self._women(entry, cancer)
        mean_age = self._mean_age(entry, ages) if is_all_ages(ages) else None
        life_table = self._life_table(entry, (sum(period) + 1) / 2)
        _require_sexes(life_table, women)
        facts = time, period, ages, mean_age, women, life_table
        return PublishedFigure(entry, survival, limits, std_error, *facts, tuple(self._notes))

    def _said(self, entry: Entry, fact: str) -> str | None:
        """What the table itself says."""
        column = self.layout.columns.get(fact, "")
        text = entry.texts.get(column, "")
        if cells.is_suppressed(text):
            return cells.in_heading(heading_of(self.table, entry.column)).get(fact)
        if fact == "time" and "month" in plain(column) and not re.search("[a-z]", text.lower()):
            return f"{text} months"
        return text

    def _is_known(self, entry: Entry, fact: str) -> bool:
        return bool(self._said(entry, fact) or self.layout.given.get(fact))

    def _fact(self, entry: Entry, fact: str) -> Any:
        read, said, given = FACTS[fact].read, self._said(entry, fact), self.layout.given.get(fact)
        if said and given and read(said) != read(given):
            self._notes.append(f"the table says {quoted(said)}, so {quoted(given)} is not used")
        if text := said or given:
            return read(text)
        raise _question(fact)

    def _numbers(self, entry: Entry) -> tuple[float, tuple[float, float] | None, float | None]:
        written = entry.texts[entry.column]
        number, has_percent_sign, bracket, has_footnote = cells.value(written)
        beside = {
            kind: entry.texts[name] for kind, name in self.layout.figures[entry.column].items()
        }
        beside = {kind: text for kind, text in beside.items() if not cells.is_suppressed(text)}
        if bracket:
            is_std_error = kind_of_uncertainty(entry.column) == "std_error"
            beside.setdefault("std_error" if is_std_error else "limits", bracket)
        limits = None
        if "limits" in beside:
            limits = cells.limits(beside["limits"])
        elif "lower" in beside and "upper" in beside:
            limits = cells.number(beside["lower"]), cells.number(beside["upper"])
        unit = 100 if self.is_in_percent or has_percent_sign else 1
        if not 0 <= number / unit <= _HIGHEST_FIGURE:
            among = "per cent" if self.is_in_percent else "proportions, as the others are"
            raise InputError(f"{quoted(written)} cannot be net survival in {among}. Correct it.")
        if limits and not limits[0] <= number <= limits[1]:
            raise InputError(
                f"The interval {limits[0]:g} to {limits[1]:g} does not hold the figure {number:g}. "
                "Give both in the same unit."
            )
        std_error = cells.number(beside["std_error"]) / unit if "std_error" in beside else None
        if std_error is not None and not 0 <= std_error <= 1 / 2:
            raise InputError(
                f"{beside['std_error']} is no standard error of {number:g}. Give both in one unit."
            )
        if has_footnote:
            self._notes.append("it has a footnote in the source")
        if number <= 1 and unit > 1 and not has_percent_sign:
            self._notes.append("read as per cent, like the other figures")
        return number / unit, limits and (limits[0] / unit, limits[1] / unit), std_error

    def _is_standardised(self, entry: Entry) -> bool | None:
        """What the table says, if anything."""
        if said := self._said(entry, "standardised"):
            return cells.yes_or_no(said)
        texts = heading_of(self.table, entry.column), *entry.keys.values()
        return next((each for each in map(cells.is_standardised, texts) if each is not None), None)

    def _ages_or_standard(self, entry: Entry) -> str:
        said, given = self._said(entry, "ages"), self.layout.given.get("ages")
        ages = cells.ages(said or given or cells.ALL_AGES)
        if not is_all_ages(ages) and (said or age_range(ages)):
            return str(self._fact(entry, "ages"))
        # "All ages" leaves open whether the figure is standardised.
        given_standard = cells.ages(given) if given and not age_range(cells.ages(given)) else None
        is_standardised = self._is_standardised(entry)
        if is_standardised is False:
            return ages if age_range(ages) else cells.ALL_AGES
        if is_standardised or given_standard:
            return given_standard or cells.USUAL_STANDARD
        if given or (said and (self._said(entry, "mean_age") or self.asked.mean_age)):
            return ages
        raise _question("ages")

    def _ages(self, entry: Entry, cancer: Cancer | None) -> str:
        ages = self._ages_or_standard(entry)
        is_for_every_row = ages.startswith("icss") and ages == self.layout.given.get("ages")
        if is_for_every_row and cancer and cancer.standard == CHILDREN:
            ages = cells.USUAL_STANDARD
        if ages != cells.USUAL_STANDARD:
            return ages
        if cancer is None:
            question = "To which standard is this survival standardised? No cancer's name tells."
            raise InputError.choice(question, "ages", ("icss1", "icss2", "icss3", "prostate"))
        if cancer.standard == CHILDREN:
            self._notes.append("taken as a children's cancer, standardised over ages 0 to 14")
        else:
            self._notes.append(f"standard {cancer.standard}, by the cancer's name")
        return cancer.standard

    def _mean_age(self, entry: Entry, ages: str) -> float:
        mean_age: float = self._fact(entry, "mean_age")
        first, last = age_range(ages) or (0, 0)
        if not first + 2 <= mean_age <= last - 1:
            raise InputError(
                f"A mean age of {mean_age:g} does not fit the ages {ages}. Correct it."
            )
        return mean_age

    def _women(self, entry: Entry, cancer: Cancer | None) -> float:
        """Return the share of women among the figure's patients."""
        is_left_to_cancer = cancer is not None and not self._is_known(entry, "sex")
        sex = None if is_left_to_cancer else self._fact(entry, "sex")
        share: float | None = self._fact(entry, "women") if self._is_known(entry, "women") else None
        # "Both sexes", said of a whole table, does not make half its prostate cancers women's.
        is_vague = sex == "both" and share is None
        if cancer and (is_left_to_cancer or (is_vague and cancer.sex != "both")):
            sex = cancer.sex
            whose = {"male": "men", "female": "women", "both": "both sexes"}[sex]
            self._notes.append(f"{whose}, by the cancer's name")
        if cancer and {sex, cancer.sex} == {"male", "female"} and cancer.is_of_one_sex:
            raise InputError(f"This cancer does not occur in the {sex} sex. Correct the sex.")
        if sex != "both":
            return float(sex == "female")
        if share is None:
            return 0.5
        if not 0 <= share <= 100:
            raise InputError(f"{share:g} is no share of women. Write it as 0.44.")
        return share / 100 if share > 1 else share

    def _life_table(self, entry: Entry, diagnosis_year: float) -> LifeTable:
        if self.life_table:
            return self.life_table
        if name := self._said(entry, "ratetable"):
            return load_life_table(name, Reading(), paths=False)  # A cell must never open a file.
        settled = dict(text.rsplit("=", 1) for text in self.asked.country if "=" in text)
        settled = {plain(place): country for place, country in settled.items()}
        text = self._said(entry, "country") or self._fact(entry, "country")
        try:
            place = places.place_named(settled.get(plain(text), text))
        except InputError:
            if "country" not in self.layout.given or plain(text) in settled:
                raise
            # The rows are regions or registries of the country that was given.
            place = places.place_named(self.layout.given["country"])._replace(is_part=True)
        if place.is_part or plain(text) in settled:
            self._notes.append(f"with the life table of all {countries()[place.code][0]}")
        key = place.code, diagnosis_year
        if key not in self._tables:
            self._tables[key] = places.life_table_of(*key)
        return self._tables[key]
