"""Published figures in words: their tables, their notes, and the sentence that answers."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from netsurv_core.analysis.published.gaps import Gap, Gaps, Obstacle
from netsurv_core.analysis.published.levels import Kind, Levels, years_beyond_table
from netsurv_core.analysis.registry.contrasts import Finding
from netsurv_core.errors import InputError
from netsurv_core.fitting.assumptions import Assumption
from netsurv_core.model.arrays import Floats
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
from netsurv_core.reading.lifetables.united_nations import PREFIX, countries
from netsurv_core.reading.published.figures import PublishedFigure, PublishedTable
from netsurv_core.reading.published.labels import Entry
from netsurv_core.wording.contrasts import BY_CHANCE, FINDINGS

HOW_CLOSE = (
    "These results are approximate: they come from the figures and a life table, and not from the "
    "patients. A move that is not marked unstable is typically within half a point of what the "
    "patients would give, or a tenth of itself. It is rarely off by both a point and a third."
)
WHAT_TAU_IS = (
    "τ is the unknown link between cancer and other deaths. Published figures take it as 0. "
    "With no patients, these results are approximate."
)
UNSTABLE = (
    "† Unstable: the figure is for all ages, or in such a setting the move may well be off by "
    "more than a point and more than a third of itself."
)
_OBSTACLES = {
    Obstacle.NO_REFERENCE: "the reference has no such figure",
    Obstacle.SEVERAL_REFERENCES: "the reference has several such figures",
    Obstacle.SHARED_PATIENTS: "the two figures share patients",
    Obstacle.STANDARDS_DIFFER: "the two figures have different age standards",
}
_ROUGH = "rough: for all ages, not standardised, so the move is understated"
_MOST_NAMED, _MOST_REFUSALS = 3, 12


def quality(is_unstable: bool | np.bool_) -> str:
    return "unstable" if is_unstable else "ok"


def names(figures: Sequence[PublishedFigure], table: PublishedTable) -> list[str]:
    """Each figure by whatever tells it from the others, as in "Poland, 2010-14"."""
    columns = [[each.entry.keys[key] for each in figures] for key in table.identifying]
    times = [years_text(each.time) for each in figures]
    telling = [column for column in (*columns, times) if len(set(column)) > 1]
    rows = zip(*(telling or columns[:1] or [["The figure"] * len(figures)]), strict=True)
    return [", ".join(filter(None, labels)) for labels in rows]


def scope(levels: Levels) -> str:
    taus = [0.0, *(assumption.tau for assumption in levels.assumptions)]
    families = dict.fromkeys(assumption.family for assumption in levels.assumptions)
    return f"τ {from_to(signed(min(taus)), signed(max(taus)))} ({family_names(families)} copula)"


def measure(levels: Levels) -> str:
    times = {figure.time for figure in levels.table.figures}
    return "Net survival" if len(times) > 1 else f"Net survival at {years_text(times.pop())}"


# Tables


def notes_of(levels: Levels, place: int) -> list[str]:
    """What there is to say of one figure, whatever τ."""
    figure = levels.table.figures[place]
    notes = list(figure.notes)
    if levels.kinds[place] is Kind.ALL_AGES:
        notes.append(_ROUGH)
    elif levels.kinds[place] is Kind.BANDS:
        notes.append("moved by its age bands")
    if figure.survival == 0 or figure.survival >= 1:
        notes.append("a figure of 0, or of 100% or more, does not move")
    if (beyond := years_beyond_table(figure)) >= 1:
        notes.append(f"its follow-up runs {counted(round(beyond), 'year')} outside the life table")
    return notes


def _with_keys(entries: Sequence[Entry], table: PublishedTable, rows: pd.DataFrame) -> pd.DataFrame:
    keys = pd.DataFrame([entry.keys for entry in entries], columns=list(table.levels), dtype="str")
    keys.columns = pd.Index([f"{name} (file)" if name in rows else name for name in keys])
    return pd.concat([keys, rows], axis=1) if table.levels else rows


def tidy(levels: Levels) -> pd.DataFrame:
    """A row for each figure and assumption."""
    figures, assumptions = levels.table.figures, levels.assumptions
    notes = ["; ".join(["approximate", *notes_of(levels, place)]) for place in range(len(figures))]
    repeats = len(assumptions)
    rows = pd.DataFrame(
        {
            "time": np.repeat([figure.time for figure in figures], repeats),
            "published": np.repeat(levels.published, repeats),
            "copula": [assumption.family for assumption in assumptions] * len(figures),
            "tau": [assumption.tau for assumption in assumptions] * len(figures),
            "net_survival": levels.value.T.ravel(),
            "ci_lower": levels.lower.T.ravel(),
            "ci_upper": levels.upper.T.ravel(),
            "quality": list(map(quality, levels.is_unstable.T.ravel())),
            "note": np.repeat(notes, repeats),
        }
    )
    frame = _with_keys([each.entry for each in figures for _ in assumptions], levels.table, rows)
    frame.attrs["notices"] = (*left_out(levels.table), *statements(levels), answer(levels))
    return frame


def gap_notes(gaps: Gaps, gap: Gap) -> Iterator[str]:
    if gap.obstacle:
        yield _OBSTACLES[gap.obstacle]
        return
    if turns := gaps.turns(gap.difference):
        yield f"the order turns at {_taus(turns, gaps.levels)}"
    elif gap.keeps_order:
        yield "the order stands"
    if gap.finding is None:
        yield "no interval was published, so chance cannot be judged"
    elif turns := gaps.turns(gap.lower, gap.upper):
        yield f"the gap gains or loses significance at {_taus(turns, gaps.levels)}"
    if gap.figure.mean_age is not None:
        yield _ROUGH
    if gap.also_differ:
        yield f"they also differ in {listing(gap.also_differ)}"


def _taus(turns: list[Assumption], levels: Levels) -> str:
    if len({assumption.family for assumption in levels.assumptions}) > 1:
        return listing(copula_name(each.family, each.tau) for each in turns)
    return f"τ = {listing(signed(each.tau) for each in turns)}"


def tidy_gaps(gaps: Gaps) -> pd.DataFrame:
    """A row for each figure that has a reference. The estimate is the published difference."""
    levels = gaps.levels
    zero = levels.place_of_zero
    records = [
        {
            "reference": gap.reference,
            "time": gap.figure.time,
            "difference": gap.difference[zero],
            "std_error": gap.std_error[zero],
            "ci_lower": gap.lower[zero],
            "ci_upper": gap.upper[zero],
            "lowest": gap.difference.min(),
            "highest": gap.difference.max(),
            "finding": gap.finding.value if gap.finding else "",
            "quality": "undefined" if gap.obstacle else quality(gap.is_unstable.any()),
            "note": "; ".join(["approximate", *gap_notes(gaps, gap), *gap.figure.notes]),
        }
        for gap in gaps.gaps
    ]
    frame = _with_keys([gap.figure.entry for gap in gaps.gaps], levels.table, pd.DataFrame(records))
    said = (
        *left_out(levels.table),
        *statements(levels),
        *about_gaps(gaps),
        answer(levels),
        gaps_answer(gaps),
    )
    frame.attrs["notices"] = said
    return frame


# What goes with every result


def reasons_left_out(table: PublishedTable) -> list[tuple[str, InputError]]:
    """Each of the first reasons, after the words that say which rows it struck."""
    by_reason = defaultdict(list)
    for each in table.left_out:
        by_reason[each.refusal.message].append(each)
    reasons = []
    for struck in list(by_reason.values())[:_MOST_REFUSALS]:
        rows = list(dict.fromkeys(each.entry.row for each in struck))
        where = f"row{'s' if rows[1:] else ''} {listing(rows)}"
        reasons.append(
            (f"Left out, {counted(len(struck), 'figure')} in {where}:", struck[0].refusal)
        )
    if further := list(by_reason.values())[_MOST_REFUSALS:]:
        lead = f"Left out, {counted(sum(map(len, further)), 'more figure')}:"
        reasons.append((lead, InputError("Mend the rows above, to see why.")))
    return reasons


def left_out(table: PublishedTable) -> list[str]:
    return [f"{lead} {refusal}" for lead, refusal in reasons_left_out(table)]


def statements(levels: Levels) -> list[str]:
    """How the table was read, and how close the results are."""
    table = levels.table
    sentences = list(table.notes)
    if table.suppressed:
        sentences.append(f"Left out: {counted(table.suppressed, 'cell')} with no figure.")
    counts = Counter(
        note for place in range(len(table.figures)) for note in notes_of(levels, place)
    )
    of_tables = [note for note in counts if note.startswith("with the life table of all")]
    for note, count in counts.items():
        if note not in of_tables or len(of_tables) <= _MOST_NAMED:
            sentences.append(f"{counted(count, 'figure')}: {note}.")
    if len(of_tables) > _MOST_NAMED:
        regional = counted(sum(counts[note] for note in of_tables), "figure")
        sentences.append(
            f"{regional} of regions or registries: with the whole country's life table."
        )
    life_tables = list({each.life_table.name: each.life_table for each in table.figures}.values())
    of_un = [each for each in life_tables if each.name.startswith(PREFIX)]
    titles = [each.full_name or each.name for each in life_tables if each not in of_un]
    if of_un:
        places = listing(countries()[each.name.removeprefix(PREFIX)][0] for each in of_un)
        titles.append(f"approximate, from the UN's rates, for {places}")
    sentences.append(f"Life table{'s' if life_tables[1:] else ''}: {'; '.join(titles)}.")
    for life_table in life_tables:
        sentences += (f"Warning: {warning}" for warning in life_table.warnings)
    sentences.append(HOW_CLOSE)
    if Kind.STANDARDISED in levels.kinds:
        sentences.append("One standardised figure hides the old, so its move may be understated.")
    return sentences


def about_gaps(gaps: Gaps) -> list[str]:
    sentences = ["A gap is a figure minus its reference, with the same τ in both."]
    if sum(gap.finding is not None for gap in gaps.gaps) > 1:
        sentences.append(BY_CHANCE)
    return sentences


# Answers


def _span(values: Floats) -> str:
    return from_to(points(values.min()), points(values.max()))


def answer(levels: Levels) -> str:
    published, unstable = levels.published, levels.is_ever_unstable
    start = f"Over {scope(levels)}"
    if len(published) == 1:
        values = np.append(levels.value, published)
        span = from_to(percent(values.min()), percent(values.max()))
        doubt = " That is unstable, so take it as a rough guide." if unstable[0] else ""
        return f"{start}, the published {percent(published[0])} would be about {span}.{doubt}"
    moves = np.abs(levels.value - published).max(axis=0)
    text = (
        f"{start}, the {len(published):,} figures move by up to about {points(moves.max())} points"
    )
    text += f", and typically by {points(np.median(moves))}."
    return f"{text} Unstable: {sum(unstable):,} of them." if any(unstable) else text


def under(levels: Levels, place: int) -> str:
    assumption, values = levels.assumptions[place], levels.value[place]
    span = from_to(percent(values.min()), percent(values.max()))
    which = "figures are" if len(values) > 1 else "figure is"
    return f"Under {copula_name(assumption.family, assumption.tau)} the {which} {span}."


def finding_text(gap: Gap) -> str:
    if gap.obstacle:
        return "no comparison"
    if gap.finding:
        return FINDINGS[gap.finding]
    return "order stands" if gap.keeps_order else "order depends on τ"


def which_way(gaps: Gaps) -> str:
    references = {gap.reference for gap in gaps.gaps}
    return references.pop() if len(references) == 1 else "the one before"


def gaps_answer(gaps: Gaps) -> str:
    made = [gap for gap in gaps.gaps if not gap.obstacle]
    start = f"Against {which_way(gaps)}"
    if not made:
        causes = dict.fromkeys(_OBSTACLES[gap.obstacle] for gap in gaps.gaps if gap.obstacle)
        return f"{start}, no figure can be compared: {listing(causes)}."
    labels = names([gap.figure for gap in made], gaps.levels.table)
    if len(gaps.gaps) == 1:
        return _one_gap(gaps, made[0])

    def those(are_such: list[bool]) -> str:
        chosen = [
            quoted(name) if "," in name else name
            for name, is_such in zip(labels, are_such, strict=True)
            if is_such
        ]
        return listing(chosen) if len(chosen) <= _MOST_NAMED else f"{len(chosen):,}"

    turning = [not gap.keeps_order for gap in made]
    whatever = f"over {scope(gaps.levels)}"
    if any(turning):
        standing = f"{turning.count(False):,} of {counted(len(made), 'gap')}"
        text = f"{start}, the order stands {whatever} in {standing}"
        text += f", and depends on τ for {those(turning)}."
    else:
        text = f"{start}, the order stands {whatever} in every gap."
    depends = [gap.finding is Finding.DEPENDS for gap in made]
    unclear = [gap.finding is Finding.UNCLEAR for gap in made]
    if any(depends):
        text += f" Significance depends on τ for {those(depends)}."
    if any(unclear):
        text += f" For {those(unclear)} the gap could be chance at every τ."
    if lacking := sum(gap.finding is None for gap in made):
        text += f" Chance cannot be judged for {counted(lacking, 'gap')} with no interval."
    if unstable := sum(bool(gap.is_unstable.any()) for gap in made):
        text += f" Unstable: {counted(unstable, 'gap')}."
    if missing := len(gaps.gaps) - len(made):
        text += f" Not compared: {counted(missing, 'figure')}."
    return text


def _one_gap(gaps: Gaps, gap: Gap) -> str:
    published = points(gap.difference[gaps.levels.place_of_zero])
    text = (
        f"As published, {gap.figure.entry.keys[gaps.key]} minus {gap.reference} is {published} "
        f"points. Over {scope(gaps.levels)} it would be about {_span(gap.difference)}"
    )
    clauses = list(gap_notes(gaps, gap))
    if gap.finding is Finding.UNCLEAR:
        clauses.append("the gap could be chance at every τ")
    elif gap.finding in (Finding.HIGHER, Finding.LOWER):
        clauses.append("the gap is significant at every τ")
    doubt = " That is unstable, so take it as a rough guide." if gap.is_unstable.any() else ""
    return f"{text}{': ' if clauses else ''}{'; '.join(clauses)}.{doubt}"


def gaps_under(gaps: Gaps, place: int) -> str:
    assumption = gaps.levels.assumptions[place]
    differences = np.array([gap.difference[place] for gap in gaps.gaps if not gap.obstacle])
    if not differences.size:
        return ""
    which = "gaps are" if differences.size > 1 else "gap is"
    start = f"Under {copula_name(assumption.family, assumption.tau)}"
    return f"{start} the {which} {_span(differences)} points."
