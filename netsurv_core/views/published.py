"""Published figures, or their gaps, as a forest plot and a table at each τ of a slider."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from netsurv_core.analysis.published.gaps import Gaps
from netsurv_core.analysis.published.levels import Levels
from netsurv_core.figures import registry as figures
from netsurv_core.figures import theme
from netsurv_core.figures.dragging import Pane, moving
from netsurv_core.phrases import capitalised, points
from netsurv_core.views.display import with_interval
from netsurv_core.views.registry import MOST_ROWS, about_length
from netsurv_core.wording import published as words
from netsurv_core.wording.qualities import in_prose, marked


class Shown(NamedTuple):
    title: str
    answer: str
    taus: list[float]
    sentences: list[str]  # One for each τ.
    pane: Pane
    table_at: Callable[[int], pd.DataFrame]  # By the place of a τ.
    about_plot: tuple[str, ...]
    footnotes: list[str]  # Of the table.


def _slider_taus(levels: Levels) -> list[float]:
    """A slider has one family: the first."""
    return [each.tau for each in levels.assumptions if each.family == levels.assumptions[0].family]


def _estimates(rows: pd.DataFrame, value: str) -> list[str]:
    texts = []
    for row in rows.assign(quality=rows["estimate_quality"]).to_dict("records"):
        has_interval = not math.isnan(row["ci_lower"])
        alone = marked(points(row[value]), row["quality"]) if not math.isnan(row[value]) else "–"
        texts.append(with_interval(row, value) if has_interval else alone)
    return texts


def _ranges(rows: pd.DataFrame) -> list[str]:
    ends = zip(rows["lowest"], rows["highest"], strict=True)
    return ["–" if math.isnan(low) else f"{points(low)} to {points(high)}" for low, high in ends]


def _notes(rows: pd.DataFrame) -> tuple[tuple[str, ...], list[str]]:
    return about_length(rows), [words.UNSTABLE] if (rows["quality"] == "unstable").any() else []


def of_levels(levels: Levels) -> Shown:
    taus, title = _slider_taus(levels), words.measure(levels)
    fixed = pd.DataFrame(
        {
            "name": words.names(levels.table.figures, levels.table),
            "lowest": levels.value.min(axis=0),
            "highest": levels.value.max(axis=0),
            "quality": list(map(words.quality, levels.is_ever_unstable)),
        }
    )
    ranges = _ranges(fixed)

    def rows_at(place: int) -> pd.DataFrame:
        return fixed.assign(
            net_survival=levels.value[place],
            ci_lower=levels.lower[place],
            ci_upper=levels.upper[place],
            estimate_quality=list(map(words.quality, levels.is_unstable[place])),
        )

    def table_at(place: int) -> pd.DataFrame:
        columns = {
            "Figure": fixed["name"],
            "Net survival, % (95% CI)": _estimates(rows_at(place), "net_survival"),
            "Range over τ, %": list(map(marked, ranges, fixed["quality"])),
            "Life table": [figure.life_table.name for figure in levels.table.figures],
            "Notes": ["; ".join(words.notes_of(levels, row)) for row in range(len(fixed))],
        }
        return pd.DataFrame(columns)

    beside = list(map(in_prose, ranges, fixed["quality"]))[:MOST_ROWS]
    places = range(len(taus))
    versions = [figures.levels(rows_at(place)[:MOST_ROWS], beside, title) for place in places]
    sentences = [words.under(levels, place) for place in places]
    pane = moving(versions, title, " ".join(words.statements(levels)))
    return Shown(title, words.answer(levels), taus, sentences, pane, table_at, *_notes(fixed))


def of_gaps(compared: Gaps) -> Shown:
    levels, gaps = compared.levels, compared.gaps
    taus = _slider_taus(levels)
    fixed = pd.DataFrame(
        {
            "name": words.names([gap.figure for gap in gaps], levels.table),
            "lowest": [gap.difference.min() for gap in gaps],
            "highest": [gap.difference.max() for gap in gaps],
            # The axis goes by it, and must not move with τ.
            "std_error": np.nan_to_num([gap.std_error[levels.place_of_zero] for gap in gaps]),
            "quality": [words.quality(gap.is_unstable.any() and not gap.obstacle) for gap in gaps],
        }
    )
    ranges, findings = _ranges(fixed), list(map(words.finding_text, gaps))
    notes = ["; ".join(words.gap_notes(compared, gap)) for gap in gaps]

    def rows_at(place: int) -> pd.DataFrame:
        return fixed.assign(
            difference=[gap.difference[place] for gap in gaps],
            ci_lower=[gap.lower[place] for gap in gaps],
            ci_upper=[gap.upper[place] for gap in gaps],
            estimate_quality=[words.quality(gap.is_unstable[place]) for gap in gaps],
        )

    def table_at(place: int) -> pd.DataFrame:
        columns = {
            "Figure": fixed["name"],
            "Gap, points (95% CI)": _estimates(rows_at(place), "difference"),
            "Range over τ": list(map(marked, ranges, fixed["quality"])),
            "Finding": findings,
            "Notes": notes,
        }
        return pd.DataFrame(columns)

    beside = [
        finding if gap.obstacle else f"{span}: {in_prose(finding, quality)}"
        for gap, span, finding, quality in zip(
            gaps, ranges, findings, fixed["quality"], strict=True
        )
    ][:MOST_ROWS]
    way = f"each minus {words.which_way(compared)}"
    axis = f"{words.measure(levels)}: {theme.text(way)}, in points"
    places = range(len(taus))
    versions = [figures.differences(rows_at(place)[:MOST_ROWS], beside, axis) for place in places]
    sentences = [words.gaps_under(compared, place) for place in places]
    title = f"Gap by {compared.key}: {way}"
    pane = moving(
        versions,
        capitalised(title),
        " ".join([*words.statements(levels), *words.about_gaps(compared)]),
    )
    return Shown(
        title, words.gaps_answer(compared), taus, sentences, pane, table_at, *_notes(fixed)
    )
