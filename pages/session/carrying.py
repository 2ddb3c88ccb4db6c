"""From one file to the next: find which choices still apply, and say which do not.

There are two stages. How the columns are read is carried at once, by `carry_layout`. The other
choices wait until the new file can be analysed, and are then tried one by one, by `carry_choice`.
A fact about the patients is never carried. It is offered.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from netsurv_core import InputError
from netsurv_core.options.analysis import BUNDLED, Reading
from netsurv_core.phrases import listing, quoted
from netsurv_core.reading.cells.coding import SEXES
from netsurv_core.reading.lifetables.catalogue import table_options
from netsurv_core.wording.conditions import condition_of
from netsurv_core.wording.factors import span_text
from pages.session.choices import Choices, section_of
from pages.session.files import Files, RateTable

# Options that may be given several times. Each of their values is kept or dropped by itself.
_REPEATABLE = """
    where group strata adjust time_varying group_tau group_factor label column_label
    reference_level by margins
""".split()
# What is true of one file's patients, and need not be of the next. Some go together.
_FACTS = (
    ("sex",),
    ("alive_until",),
    ("closing",),
    ("plausible", "risk_factor", "tau_source"),
    ("ratetable_factor",),
)
# These are asked again too, but each by its own question, or with the groups that it names.
_ASKED_AGAIN = ("confirm", "warn_only", "any_years")
_LAYOUT_DESCRIPTION = "how the columns are read"


class Outcome(NamedTuple):
    """What became of one earlier choice."""

    description: str
    is_kept: bool


class Fact(NamedTuple):
    """Something that was said of the last file's patients, with the changes that say it again."""

    description: str
    changes: dict[str, object]


class EarlierChoice(NamedTuple):
    """One option as it would be typed. A switch has no text."""

    name: str
    text: str | None

    @property
    def description(self) -> str:
        title = "only" if self.name == "where" else self.name.replace("_", " ")
        return f"{title} {self.text or ''}".strip()


@dataclass(frozen=True)
class Earlier:
    """The last file's columns, the choices still to be carried, and what became of the others."""

    columns: list[str]
    choices: Choices
    outcomes: tuple[Outcome, ...] = ()


def remember(
    files: Files, choices: Choices, pending: Earlier | None
) -> tuple[Earlier, tuple[Fact, ...]]:
    """Return what may be carried from these files to the next, and what may only be offered.

    `pending` is what never reached these files, as they were never ready.
    """
    facts = tuple(_facts_in(choices))
    forgotten = [*_ASKED_AGAIN, *(name for fact in facts for name in fact.changes)]
    choices = choices.with_changes(dict.fromkeys(forgotten), files)
    if pending:
        reading = choices.reading.but(**pending.choices.reading.changed())
        choices = replace(pending.choices, reading=reading)
    elif files.origin == "example":  # Its groups were not the visitor's idea.
        ungrouped = choices.design.but(group=(), label=(), group_tau=(), group_factor=())
        choices = replace(choices, design=ungrouped)
    try:
        columns = files.table(choices.reading).names
    except InputError:
        columns = []
    return Earlier(columns, choices), facts


def _facts_in(choices: Choices) -> Iterator[Fact]:
    in_force = dict(choices.words())
    if in_force.get("sex") not in SEXES:  # It then names a column.
        in_force.pop("sex", None)
    for names in _FACTS:
        if in_force.keys() & names:
            options = getattr(choices, section_of(names[0]))
            condition = condition_of(options, names[0])
            words = (
                condition.words if condition else f"plausible τ from {span_text(options.plausible)}"
            )
            yield Fact(words, {name: choices.value_of(name) for name in names})


def carry_layout(earlier: Earlier, files: Files, choices: Choices) -> tuple[Earlier, Choices]:
    """Return what remains to be carried, and `choices` with the earlier layout if that fits.

    The layout is how the patients' columns are read. It fits only a file with the same columns:
    one layout says nothing of another, even where a column has the same name.
    """
    reading = earlier.choices.reading
    later = Reading(where=reading.where, midpoint=reading.midpoint)
    layout = reading.but(**dict.fromkeys((*later.changed(), *table_options(reading).changed())))
    if not layout.changed():
        return earlier, choices
    fits = _has_columns(files, layout, earlier.columns)
    if fits:
        choices = choices.with_changes(layout.changed(), files)
    remaining = replace(earlier.choices, reading=later)
    outcomes = (*earlier.outcomes, Outcome(_LAYOUT_DESCRIPTION, fits))
    return Earlier(earlier.columns, remaining, outcomes), choices


def choices_to_try(earlier: Earlier) -> Iterator[EarlierChoice]:
    """Yield the earlier choices other than the layout, each after those that it depends on."""
    choices = earlier.choices
    group_first = sorted(choices.design.words(), key=lambda option: option[0] != "group")
    typed_options = (
        *choices.reading.words(),
        *group_first,
        *choices.question.words(),
        *choices.registry.words(),
    )
    for name, text in typed_options:
        if name in ("where", "midpoint") or name not in Reading.names():
            yield EarlierChoice(name, text)


def carry_choice(choice: EarlierChoice, files: Files, choices: Choices) -> Choices | None:
    """Return `choices` with one earlier choice added, or None if it does not suit these files."""
    value: object
    if choice.name in _REPEATABLE:
        value = [*choices.value_of(choice.name), choice.text]
    elif choice.text is None:
        value = True
    else:
        value = choice.text
    try:
        trial = choices.with_changes({choice.name: value}, files)
        _require_suitable(trial, files)
    except InputError:
        return None
    return trial


def news_of_choices(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    """Return a sentence on the choices that were kept and one on those dropped, if any were."""
    kept = [outcome.description for outcome in outcomes if outcome.is_kept]
    dropped = [outcome.description for outcome in outcomes if not outcome.is_kept]
    sentences = []
    if kept:
        sentences.append(f"Kept from before: {'; '.join(kept)}.")
    if dropped:
        sentences.append(f"Dropped, as not suiting this file: {'; '.join(dropped)}.")
    return tuple(sentences)


def news_of_life_table(ratetable: RateTable) -> tuple[str, ...]:
    """Return a reminder of the life table that stays in use, or nothing if none does."""
    if not ratetable:
        return ()
    if isinstance(ratetable, str):
        names = [BUNDLED.get(ratetable, ratetable)]
    else:
        names = [file.name for file in ratetable]
    return (
        f"The life table is still {listing(map(quoted, names))}. Change it if these patients "
        "come from another population.",
    )


def _has_columns(files: Files, layout: Reading, columns: list[str]) -> bool:
    try:
        return files.table(layout).names == columns
    except InputError:
        return False


def _require_suitable(choices: Choices, files: Files) -> None:
    """Raise InputError if a page would refuse these choices, or if one is left without a use."""
    study = choices.study_of(files)
    question = choices.question
    if choices.registry.changed():
        study.plan(**choices.registry.changed())
    if question.cause:
        study.cohort.table.column(question.cause)
    latest_years = max((question.horizon or 0, *question.times, *question.heatmap_times))
    labels_lack_groups = study.design.label and not study.design.group
    causes_lack_column = (question.other_cause or question.unknown_cause) and not question.cause
    if (
        latest_years > study.groups.longest_years
        or labels_lack_groups
        or causes_lack_column
        or not set(question.pair) <= set(study.groups.places)
    ):
        raise InputError("It does not suit these patients.")
