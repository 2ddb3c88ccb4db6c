"""A registry's table in words: its cells' names and notes, its summary, and how it was made."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from netsurv_core.analysis.registry.keys import result_columns
from netsurv_core.analysis.registry.plan import MARGIN, Cell, Plan
from netsurv_core.analysis.registry.rules import Period, first_tumours_only
from netsurv_core.analysis.registry.table import RegistryTable
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.fitting.design import is_by_site
from netsurv_core.model.standards import Standard
from netsurv_core.options.analysis import METHODS, Design, Reading
from netsurv_core.options.base import Asks
from netsurv_core.options.registry import Registry
from netsurv_core.phrases import (
    copula_name,
    counted,
    family_names,
    from_to,
    listing,
    percent,
    points,
    quoted,
    signed,
    years_text,
)
from netsurv_core.reading.patients.filter_words import filter_text
from netsurv_core.wording.cell_notes import PERIOD_APPROACH, note_text
from netsurv_core.wording.conditions import Condition, conditions_of, not_used
from netsurv_core.wording.names import level_name, standard_name
from netsurv_core.wording.qualities import QUALITIES

_NUMBER_WORDS: dict[float, str] = {1: "one", 2: "two", 3: "three", 5: "five", 10: "ten"}
# The statement of the method names any other option of the design as a caption does.
_ANY_AGE = 150
_WORDED_HERE = ("method", "exponential", "standardise", "interval", "ratetable_factor", "period")


def tidy(table: RegistryTable) -> pd.DataFrame:
    """The table as users get it: the keys, the figures, and the notes in words."""
    return with_keys(table, table.rows, result_columns(table.plan.registry), Asks.TABLE)


def with_keys(
    table: RegistryTable, rows: pd.DataFrame, columns: list[str], asks: Asks
) -> pd.DataFrame:
    """Some columns of rows that belong to the table's cells, after each cell's labels."""
    plan = table.plan
    rows = rows.assign(note=["; ".join(map(note_text, row)) for row in rows["notes"]])
    labels = np.array([plan.labels_of(cell) for cell in plan.cells], object)[rows["cell"]]
    headings = [f"{name} (file)" if name in columns else name for name in plan.headings]
    keys = pd.DataFrame(labels, columns=headings, index=rows.index, dtype="str")
    frame = pd.concat([keys, rows[columns]], axis=1)
    warnings = (f"Warning: {warning}" for warning in plan.warnings)
    frame.attrs["notices"] = (*warnings, *statements(table, asks))
    return frame


def published_patients(table: RegistryTable) -> "pd.Series[Any]":
    """Each row's count for a page or a report, or the words that stand in its place."""
    counts = table.published_counts["patients"]
    words = np.where(table.rows["is_small"], f"< {table.plan.fewest_shown}", "withheld")
    return counts.astype(object).mask(counts.isna(), pd.Series(words, counts.index))


def cell_name(plan: Plan, cell: Cell, keys: slice = slice(None)) -> str:
    """For a sentence or an axis, as in "colon, stage 2". `keys` picks the ones to name."""
    parts = []
    for key, place in zip(plan.keys, cell.places, strict=True):
        if place == MARGIN:
            parts.append(f"any {key.title}")
        else:
            parts.append(level_name(key.title, key.labels[place]))
    return ", ".join(parts[keys]) or "all patients"


def survival_name(design: Design, years: float) -> str:
    """As in "five-year survival"."""
    if design.given:
        return f"survival from {design.given:g} to {years_text(years)}"
    return f"{_NUMBER_WORDS.get(years, f'{years:.3g}')}-year survival"


def period_title(period: Period) -> str:
    return f"{period.label} ({PERIOD_APPROACH})" if period.approach else period.label


def measure(design: Design, years: float) -> str:
    name = "net survival" if design.has_tau else "relative survival"
    if design.standardise:
        name = f"age-standardised {name}"
    return f"{name.capitalize()} at {years_text(years)}"


def scope(table: RegistryTable) -> str:
    """What the range is over, as in "τ = −0.3, 0 and 0.3 (Frank copula)"."""
    taus = sorted({0.0, *(assumption.tau for assumption in table.assumptions)})
    families = dict.fromkeys(assumption.family for assumption in table.assumptions)
    text = f"τ = {listing(map(signed, taus))}"
    return f"{text} ({family_names(families)} copula)" if families else text


def what_tau_is(table: RegistryTable) -> str:
    """For the reader of a sentence that says "whatever τ"."""
    taus = [0.0, *(assumption.tau for assumption in table.assumptions)]
    return (
        "τ is the unknown link between cancer and other deaths. The standard analysis takes it as "
        f"0; here it may be {from_to(signed(min(taus)), signed(max(taus)))}."
    )


def summary(table: RegistryTable, years: float, period: str | None = None) -> str:
    """How far τ moves the figures: in one period, or in them all."""
    rows = table.rows[table.rows["time"] == years]
    if period is not None:
        rows = rows[rows["period"] == period]

    def name_of(row: int) -> str:
        cell = table.plan.cells[rows["cell"][row]]
        name = cell_name(table.plan, cell)
        return f"{name}, {cell.period.label}" if period is None and cell.period.label else name

    stable = rows.loc[rows["quality"] == "ok", "moves"]
    figures = f"{counted(len(rows), 'figure')} at {years_text(years)}"
    if period:
        figures += f" for {period}"
    if not table.assumptions:
        sentences = [f"Of {figures}, {_are(len(stable))} stable. No range of τ was asked for."]
    elif stable.empty:
        sentences = [f"Of {figures}, none is stable over {scope(table)}."]
    else:
        which = "the" if len(stable) == len(rows) else f"{len(stable):,} of the"
        span = from_to(points(stable.min()), points(stable.max()))
        moves = f"moves by {span} points from independence"
        if len(stable) > 1:
            furthest = name_of(stable.index[int(stable.argmax())])
            moves = f"move by {span} points from independence, furthest for {furthest}"
        sentences = [f"Over {scope(table)}, {which} {figures} {moves}."]
    counts = rows["quality"].value_counts()
    doubts = [
        f"{_are(counts[quality])} {words.in_prose}"
        for quality, words in QUALITIES.items()
        if quality in counts
    ]
    if doubts:
        sentences.append(f"{listing(doubts)}.")
    return " ".join(sentences)


def summary_under(rows: pd.DataFrame, assumption: Assumption) -> str:
    """What some rows say at one τ. They hold the figures at that τ."""
    start = f"Under {copula_name(assumption.family, assumption.tau)}"
    reliable = rows.loc[rows["estimate_quality"] == "ok", "net_survival"]
    if reliable.empty:
        return f"{start} no figure is stable."
    span = from_to(percent(reliable.min()), percent(reliable.max()))
    return f"{start} the stable {'figures are' if len(reliable) > 1 else 'figure is'} {span}."


def rules_in_force(
    registry: Registry, design: Design, identifies_patients: bool
) -> list[Condition]:
    """The table's rules, each with the change that lifts it."""
    rules = []
    if registry.max_age < _ANY_AGE:
        rules.append(Condition(f"ages up to {registry.max_age}", {"max_age": _ANY_AGE}))
    if identifies_patients and not registry.all_tumours:
        rules.append(Condition("first tumours only", {"all_tumours": True}))
    if registry.min_patients:
        rules.append(Condition(f"at least {registry.min_patients} patients", {"min_patients": 0}))
    if registry.min_band and design.standardise:
        rules.append(Condition(f"{registry.min_band} per age band", {"min_band": 0}))
    if registry.period_approach:
        rules.append(Condition(PERIOD_APPROACH, {"period_approach": False}))
    return rules


def statements(table: RegistryTable, asks: Asks) -> tuple[str, ...]:
    """How the figures were made, and from how many cases. Every output has these."""
    plan = table.plan
    idle = not_used("This table", plan.design, plan.design.idle_in(asks))
    return (*how_made(table), *idle, plan.selection.counts(plan.design.mask_below))


def how_made(table: RegistryTable) -> list[str]:
    sentences = [
        f"Method: {'; '.join(_method(table.plan))}.",
        "The estimate and its interval assume independent causes of death. The range is from "
        f"the lowest to the highest estimate at Kendall's {scope(table)}.",
    ]
    latest = table.periods[-1]
    if latest.approach:
        sentences.append(
            f"{latest.label} is by the {PERIOD_APPROACH}: it counts the time at risk in those "
            "years, of patients diagnosed then or earlier. So it counts more than its new cases."
        )
    if table.plan.pools_other_skin:
        sentences.append("All sites together include other skin cancer (C44).")
    sentences.append(f"Rules: {'; '.join(_rules(table.plan))}.")
    return sentences


def _method(plan: Plan) -> Iterator[str]:
    design = plan.design
    estimator = f"{METHODS[design.method]} estimator"
    yield f"{estimator} in exponential form" if design.exponential else estimator
    if is_by_site(design):
        yield "age-standardised to each site's own ICSS standard"
    elif design.standardise:
        yield f"age-standardised to {standard_name(Standard.parse(design.standardise))}"
    else:
        yield "not age-standardised"
    passed_over = *_WORDED_HERE, *design.idle_in(Asks.TABLE), "mask_below"  # That comes last.
    others = [name for name in Design.names() if name not in passed_over]
    of_reading = conditions_of(plan.cohort.choices_that_acted, Reading.names())
    for condition in (*conditions_of(design, others), *of_reading):
        yield condition.words
    yield f"95% intervals on the {design.interval or 'log-log'} scale"
    yield f"life table {plan.cohort.life_table.title}"
    if design.ratetable_factor != 1:
        yield f"its hazards × {design.ratetable_factor:g}"
    for condition in conditions_of(design, ["mask_below"]):
        yield condition.words
    for kept in plan.cohort.variables.filters:
        yield f"only {filter_text(kept, design.title_of)}"


def _rules(plan: Plan) -> Iterator[str]:
    registry, variables = plan.registry, plan.cohort.variables
    yield f"ages up to {registry.max_age}"
    if first_tumours_only(plan.cohort, registry):
        patient_column, *site_columns = (column.name for column in variables.tumour_keys)
        if not site_columns:
            within = "whatever its site"
        elif variables.reading.icd10:
            within = "within each site"
        else:
            within = f"within each {listing(map(quoted, site_columns))}"
        yield f"each patient's first tumour {within}, by {quoted(patient_column)}"
        if any(plan.takes_first_of_all(cell.places) for cell in plan.cells):
            yield "where sites are taken together, only the first tumour at any of them"
    elif registry.all_tumours:
        yield "every tumour"
    else:
        yield "every tumour, as no column identifies the patient"
    yield "no cases that the file marks as known only from a death certificate or autopsy"
    least = f"no figure on fewer than {registry.min_patients} patients"
    if plan.design.standardise:
        least += f", or on fewer than {registry.min_band} in an age band"
    yield least
    if plan.design.mask_below:
        yield "a further count is withheld where a small one would follow from it"


def _are(count: int) -> str:
    if not count:
        return "none is"
    return "1 is" if count == 1 else f"{count:,} are"
