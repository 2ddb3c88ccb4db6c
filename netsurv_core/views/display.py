"""Tables as text, for a page or a report."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from netsurv_core.options.lab import hypothesis_title, scenario_title
from netsurv_core.phrases import p_value, percent, points, ratio_text, signed
from netsurv_core.wording.qualities import has_number, marked

_QUALITY_HEADING = "Quality"
# These are shown within another column, or not at all.
_NOT_SHOWN_ALONE = ("ci_upper", "mc_error", "cancer_std_error", "other_std_error")


def fixed(digits: int) -> Callable[[float], str]:
    """A function that writes a number with so many decimals, and a true minus sign."""
    return lambda value: f"{value:.{digits}f}".replace("-", "−")


def _count(value: float) -> str:
    return f"{value:,.0f}"


def _error(value: float) -> str:
    return f"{100 * value:.2f} points"


def _name(value: str) -> str:
    return value.replace("_", " ").capitalize()


# For each column of a result: its heading, and how its values are written.
_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "copula": ("Family", _name),
    "scenario": ("Ages", scenario_title),
    "hypothesis": ("True difference", hypothesis_title),
    "true_copula": ("True family", _name),
    "tau": ("τ", signed),
    "true_tau": ("True τ", signed),
    "tau_first": ("τ, first group", signed),
    "tau_second": ("τ, second group", signed),
    "quality": (_QUALITY_HEADING, str),
    "ratetable_factor": ("Life table ×", signed),
    "time": ("Years", signed),
    "horizon": ("Horizon (years)", signed),
    "at_risk": ("At risk", _count),
    "std_error": ("Standard error", _error),
    "bootstrap_std_error": ("Bootstrap standard error", _error),
    "paper_std_error": ("Paper's standard error", _error),
    "corrected_std_error": ("Corrected standard error", _error),
    "statistic": ("χ²", fixed(2)),
    "df": ("df", str),
    "p_value": ("p", p_value),
    "interaction_p_value": ("p for interaction", p_value),
    "adjusted_p_value": ("Adjusted p", p_value),
    "significant": ("Significant for τ", str),
    "ratio": ("Ratio", fixed(2)),
    "hazard_ratio": ("Excess hazard ratio", ratio_text),
    "knot_time": ("At (years)", fixed(2)),
    "coefficient": ("Coefficient", fixed(3)),
    "recentred_ratio": ("Recentred", fixed(2)),
    "cancer": ("Dead of the cancer", percent),
    "other": ("Dead of other causes", percent),
    "recorded_other": ("Dead of other causes, recorded", percent),
    "independence_other": ("Predicted under independence", percent),
    **{
        name: (_name(name), percent)
        for name in (
            "net_survival",
            "lowest",
            "highest",
            "lower_bound",
            "upper_bound",
            "alive",
            "observed_survival",
            "expected_survival",
            "difference",
            "coverage",
            "rejection_rate",
        )
    },
    "bias": ("Bias", fixed(4)),
    "rmse": ("RMSE", fixed(4)),
}


def as_text(table: pd.DataFrame, **formats: Callable[[Any], str]) -> pd.DataFrame:
    """Headings in words, and numbers formatted. Intervals and Monte Carlo errors are joined up.

    `formats` says, by a column's name, how to write it if not in the usual way.
    """

    def written(name: str, usual: Callable[[Any], str]) -> list[str]:
        write = formats.get(name, usual)
        return ["–" if pd.isna(value) else write(value) for value in table[name]]

    shown: dict[str, list[str]] = {}
    for name in table.columns:
        if name.endswith("ci_lower"):
            prefix = name.removesuffix("ci_lower")
            usual = ratio_text if prefix == "ratio_" else percent
            lows, highs = written(name, usual), written(f"{prefix}ci_upper", usual)
            shown[f"{_name(prefix)}95% interval"] = [
                "–" if missing else f"{low} to {high}"
                for low, high, missing in zip(lows, highs, table[name].isna(), strict=True)
            ]
        elif not name.endswith(_NOT_SHOWN_ALONE):
            heading, write = _COLUMNS.get(name, (_name(name), str))
            shown[heading] = written(name, write)
            if f"{name}_mc_error" in table:
                pairs = zip(shown[heading], written(f"{name}_mc_error", write), strict=True)
                shown[heading] = [f"{value} ± {error}" for value, error in pairs]
    assumed = {"Family": "Assumed family", "τ": "Assumed τ"} if "true_tau" in table else {}
    return pd.DataFrame(shown).rename(columns=assumed)


def with_interval(row: Any, column: str = "net_survival") -> str:
    """A manuscript's cell for a row of estimates, as in "45.2 (41.6 to 49.2)"."""
    prefix = "" if "ci_lower" in row else f"{column}_"
    low, high = points(row[f"{prefix}ci_lower"]), points(row[f"{prefix}ci_upper"])
    return marked(f"{points(row[column])} ({low} to {high})", row["quality"])


def p_grid(tests: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """The paper's layout and digits: a row for each τ, a column for each horizon."""
    cells = [
        marked(p_value(p, alpha, 3), quality) if has_number(quality) else quality
        for p, quality in zip(tests["p_value"], tests["quality"], strict=True)
    ]
    horizons = [f"T = {signed(horizon)}" for horizon in tests["horizon"].unique()]
    grid = [cells[start : start + len(horizons)] for start in range(0, len(cells), len(horizons))]
    copulas = as_text(tests[["copula", "tau"]].iloc[:: len(horizons)])
    return copulas.join(pd.DataFrame(grid, columns=horizons))


def table_html(shown: pd.DataFrame, spans: Sequence[tuple[str, int]] = ()) -> str:
    """Every cell is escaped. `spans` are headings over the others, each with its width."""

    def cells_html(cells: Any, tag: str) -> str:
        return "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells)

    head = [
        "".join(
            f'<th colspan="{width}">{html.escape(text)}</th>' if text else "<td></td>" * width
            for text, width in spans
        ),
        cells_html(shown.columns, "th"),
    ]
    head_html = "".join(f"<tr>{row}</tr>" for row in head if row)
    qualities = shown.get(_QUALITY_HEADING, ["ok"] * len(shown))
    body_html = ""
    for cells, quality in zip(shown.to_numpy(), qualities, strict=True):
        start = "<tr>" if quality == "ok" else "<tr class=doubtful>"
        body_html += f"{start}{cells_html(cells, 'td')}</tr>"
    return f"<table><thead>{head_html}</thead><tbody>{body_html}</tbody></table>"
