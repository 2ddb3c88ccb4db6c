"""The manuscript's figure, drawn for print. Matplotlib needs no browser and no network.

It is slow to load, so import this module only when a Word file is made.
"""

import io
import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from netsurv_core.analysis.differences import behind_and_ahead
from netsurv_core.analysis.horizons import (
    horizon_of,
    round_times,
)
from netsurv_core.export.manuscript import Illustration
from netsurv_core.figures.net_survival import MOST_LABELLED
from netsurv_core.figures.theme import COLOURS
from netsurv_core.fitting.fitter import Gives
from netsurv_core.options.analysis import Question
from netsurv_core.phrases import capitalised, listing_apart, shortened, signed, years_text
from netsurv_core.study import Study
from netsurv_core.views.view import curve_times
from netsurv_core.wording.captions import basis, measure_name
from netsurv_core.wording.conditions import conditions_sentence
from netsurv_core.wording.model import ratio_name
from netsurv_core.wording.paper import subgroup_name
from netsurv_core.wording.results import plausible_scope

_WIDTH_INCHES = 16 / 2.54
_DOTS_PER_INCH = 600
_POINTS = 8
_GREYS = ("#000000", "#777777", "#444444")
_WHISKERS, _WHISKERS_APART = 5, 0.012  # The second is a share of the x axis.
_HIGHEST = 1.2  # An unstable end may run away.
# The longest name of a group that fits.
_LETTERS_BESIDE_CURVES = 24
_LETTERS_IN_A_FOREST = 45
_DASHES = ("solid", "dashed", "dashdot", (0, (6, 1, 1, 1, 1, 1)))  # So that grey print will do.


def figure_for(study: Study, question: Question) -> Illustration:
    """Return the curves with their range over τ; or, for many groups, a row for each."""
    names, key = _printable(study.groups.labels)
    if len(names) <= MOST_LABELLED:
        figure, shows = _curves(study, question, names)
    else:
        figure, shows = _forest(study, question, names)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    title = measure_name(study.groups)
    if study.groups.columns:
        title += f" by {' and '.join(study.groups.columns)}"
    parts = f"{title}.", shows, key, basis(study.groups), conditions_sentence(study.groups)
    return Illustration(png.getvalue(), " ".join(filter(None, parts)))


def _curves(study: Study, question: Question, names: list[str]) -> tuple[Figure, str]:
    horizon = horizon_of(study.fitter, question)
    times = curve_times(study, horizon)
    has_tau = study.design.has_tau
    figure = Figure((_WIDTH_INCHES, 3.1 + 0.15 * len(names)), layout="constrained")
    heights = [2.6, 0.15 * (len(names) + 1)]
    grid = figure.add_gridspec(2, 2 if has_tau else 1, height_ratios=heights)
    axes = figure.add_subplot(grid[0, 0])
    independent = study.estimate(times=times)
    ranges = study.ranges(question.families, question.plausible, times) if has_tau else None
    lines = []
    for group, label in enumerate(study.groups.labels):
        if ranges is not None:
            _shade(axes, ranges[ranges["group"] == label], group)
        lines.append(_line(axes, independent[independent["group"] == label], "time", group))
    ticks = round_times(study.fitter, horizon, 6)
    axes.set(xticks=ticks, ylim=(0, None))
    _style(axes, "Years since diagnosis", "Net survival")
    if study.groups.columns:
        _legend(axes, lines, names)
    _numbers_at_risk(figure.add_subplot(grid[1, 0], sharex=axes), study, ticks, names)
    if not has_tau:
        return figure, "Whiskers are 95% confidence intervals. Thin lines are unstable."

    second_panel = _against_tau(figure.add_subplot(grid[0, 1]), study, question, names)
    for letter, panel in zip("AB", (axes, figure.axes[-1]), strict=True):
        panel.set_title(letter, loc="left", fontsize=_POINTS + 2, fontweight="bold")
    return figure, (
        "(A) Lines assume independent causes of death. Shading is how far they move if the "
        f"causes are linked, with {plausible_scope(question)}. (B) {second_panel} Whiskers are 95% "
        "confidence intervals. Unstable results have thin lines and paler shading."
    )


def _against_tau(axes: Any, study: Study, question: Question, names: list[str]) -> str:
    """Draw the claim against τ: the ratio, the difference or the level. Return what it is."""
    horizon = horizon_of(study.fitter, question)
    assumptions = study.fitter.across(question.families, *question.plausible)
    families = [assumption.family for assumption in assumptions]
    family = question.copula if question.copula in families else families[0]
    taus = [assumption.tau for assumption in assumptions if assumption.family == family]
    look = {"marker": "." if len(taus) == 1 else ""}
    under = f"against τ under the {family.title()} copula"
    axes.axvline(0, color="grey", linewidth=0.6, linestyle="dotted")

    if len(names) == 1:
        _line(axes, study.estimate(family, taus, horizon), "tau", 0, **look)
        _style(axes, "Kendall's τ", f"Net survival at {years_text(horizon)}")
        return f"The estimate at {years_text(horizon)}, {under}."

    if Gives.RATIOS in study.fitter.gives:
        lines = _ratios(study, family, taus, horizon, names)
        whose = names[1] if len(names) == 2 else "each group"
        measure = capitalised(ratio_name(study.groups))
        what, no_effect = f"The {ratio_name(study.groups)} of {whose} to {names[0]}", 1
    else:
        behind, ahead = behind_and_ahead(study.fitter, horizon, range(len(names)))
        pair = [study.groups.labels[group] for group in (behind, ahead)]
        gaps = study.differences(family, taus, horizon, pair=pair)
        gaps = gaps[gaps["measure"] == "net_survival"]
        in_points = {name: 100 * gaps[name] for name in ("ci_lower", "ci_upper")}
        lines = {"": gaps.assign(value=100 * gaps["difference"], **in_points)}
        measure = f"Difference at {years_text(horizon)}, points"
        what, no_effect = f"The lead of {names[ahead]} over {names[behind]}", 0

    drawn = [_claim(axes, rows, place, **look) for place, rows in enumerate(lines.values())]
    axes.axhline(no_effect, color="grey", linewidth=0.6)
    _style(axes, "Kendall's τ", measure)
    axes.yaxis.set_major_formatter(lambda value, _: signed(value))
    key = ""
    if len(lines) > 1:
        line_names, key = _printable(tuple(lines), "Line")
        low, high = axes.get_ylim()
        axes.set_ylim(low - 0.09 * len(lines) * (high - low), high)  # Room for the legend.
        _legend(axes, drawn, line_names)
    return f"{what}, {under}. {key}".strip()


def _ratios(
    study: Study, family: str, taus: list[float], horizon: float, names: list[str]
) -> dict[str, pd.DataFrame]:
    """The rows of each line, by its name. It has one for each further group and subgroup."""
    table = study.adjusted(family, taus, horizon)
    limits = {end: table[f"ratio_{end}"] for end in ("ci_lower", "ci_upper")}
    table = table.assign(value=table["hazard_ratio"], **limits)
    lines = {}
    for label, name in zip(study.groups.labels[1:], names[1:], strict=True):
        of_group = table[table["group"] == label]
        if "level" not in table:
            lines[name] = of_group
            continue
        for level in study.groups.model_covariates.levels.labels:
            whose = f"{name}, " if len(names) > 2 else ""
            lines[whose + subgroup_name(study.groups, level)] = of_group[of_group["level"] == level]
    return lines


def _claim(axes: Any, rows: pd.DataFrame, place: int, **more: Any) -> Any:
    """Draw a ratio or a difference in black, since it is no one group's."""
    reliable = rows["quality"] == "ok"
    some = rows[reliable][:: math.ceil(len(rows) / _WHISKERS)]
    places = some["tau"] + _WHISKERS_APART * place * np.ptp(rows["tau"].to_numpy())
    look = {"color": _GREYS[place % len(_GREYS)], "linestyle": _DASHES[place % len(_DASHES)]}
    axes.vlines(places, some["ci_lower"], some["ci_upper"], look["color"], linewidth=0.7)
    axes.plot(rows["tau"], rows["value"], linewidth=0.4, **look, **more)
    return axes.plot(rows["tau"], rows["value"].where(reliable), linewidth=1.3, **look, **more)[0]


def _forest(study: Study, question: Question, names: list[str]) -> tuple[Figure, str]:
    horizon = horizon_of(study.fitter, question)
    figure = Figure((_WIDTH_INCHES, min(0.8 + 0.22 * len(names), 8.0)), layout="constrained")
    axes = figure.add_subplot()
    places = np.arange(len(names))
    shows = "Points are estimates, open where unstable, and lines are 95% confidence intervals."
    if study.design.has_tau:
        ranges = study.ranges(question.families, question.plausible, horizon)
        axes.hlines(places, ranges["lowest"], ranges["highest"], COLOURS[0], linewidth=7, alpha=0.3)
        scope = plausible_scope(question)
        shows += " They assume independent causes of death. Bars are how far they move if the "
        shows += f"causes are linked, with {scope}."
    estimates = study.estimate(times=horizon)
    axes.hlines(places, estimates["ci_lower"], estimates["ci_upper"], "black", linewidth=0.8)
    fills = np.where(estimates["quality"] == "ok", "black", "white").tolist()
    axes.scatter(estimates["net_survival"], places, 14, fills, edgecolors="black", zorder=3)
    _style(axes, f"Net survival at {years_text(horizon)}", "")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_yticks(places, names, parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.5)
    return figure, shows


def _line(axes: Any, rows: pd.DataFrame, x: str, group: int, **more: Any) -> Any:
    """Draw a group's estimates with a few whiskers: thin throughout, and bold where ok."""
    some = rows[:: -math.ceil(len(rows) / _WHISKERS)]
    places = some[x] + _WHISKERS_APART * group * np.ptp(rows[x].to_numpy())
    lower, upper = (some[name].clip(0, _HIGHEST) for name in ("ci_lower", "ci_upper"))
    axes.vlines(places, lower, upper, COLOURS[group], linewidth=0.7)
    look = {"color": COLOURS[group], "linestyle": _DASHES[group], **more}
    axes.plot(rows[x], rows["net_survival"], linewidth=0.4, **look)
    reliable = rows["net_survival"].where(rows["quality"] == "ok")
    return axes.plot(rows[x], reliable, linewidth=1.3, **look)[0]


def _shade(axes: Any, rows: pd.DataFrame, group: int) -> None:
    low, high = (rows[name].clip(0, _HIGHEST) for name in ("lowest", "highest"))
    look = {"color": COLOURS[group], "linewidth": 0}
    axes.fill_between(rows["time"], low, high, alpha=0.08, **look)
    axes.fill_between(rows["time"], low, high, where=rows["quality"] == "ok", alpha=0.16, **look)


def _legend(axes: Any, lines: list[Any], names: list[str]) -> None:
    # The names go in afterwards. Matplotlib would otherwise set one with a $ as mathematics.
    placeholders = ["x"] * len(names)
    legend = axes.legend(lines, placeholders, frameon=False, fontsize=_POINTS, loc="lower left")
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def _numbers_at_risk(axes: Any, study: Study, ticks: tuple[float, ...], names: list[str]) -> None:
    at_risk = study.estimate(times=ticks)
    for group, label in enumerate(study.groups.labels):
        for row in at_risk[at_risk["group"] == label].to_dict("records"):
            count = "–" if pd.isna(row["at_risk"]) else f"{row['at_risk']:,.0f}"
            axes.text(row["time"], group + 1, count, ha="center", va="center", size=_POINTS - 1)
    rows = ["At risk", *(names if study.groups.columns else [""])]
    axes.set_yticks(range(len(rows)), rows, fontsize=_POINTS - 1, parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.tick_params(length=0, labelbottom=False, pad=12)
    axes.set_frame_on(False)


def _style(axes: Any, x_title: str, y_title: str) -> None:
    axes.set_xlabel(x_title, fontsize=_POINTS)
    axes.set_ylabel(y_title, fontsize=_POINTS)
    axes.tick_params(labelsize=_POINTS)
    axes.spines[["top", "right"]].set_visible(False)
    axes.xaxis.set_major_formatter(lambda value, _: signed(value))
    axes.yaxis.set_major_formatter(lambda share, _: f"{signed(100 * share)}%")


def _printable(labels: tuple[str, ...], kind: str = "Group") -> tuple[list[str], str]:
    """Return the groups' names; or numbers and a key to them, if they are long or lack letters."""
    font = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    names = [shortened(label) for label in labels]
    has_letters = all(font.get_char_index(ord(letter)) for letter in "".join(names))
    longest = _LETTERS_BESIDE_CURVES if len(names) <= MOST_LABELLED else _LETTERS_IN_A_FOREST
    if has_letters and max(map(len, names)) <= longest:
        return names, ""
    numbered = [f"{kind} {number}" for number in range(1, len(names) + 1)]
    key = [f"{short} is {name}" for short, name in zip(numbered, names, strict=True)]
    return numbered, f"{listing_apart(key, len(key))}."
