"""Tables as text, for a page or a report."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from netsurv_core.phrases import p_value, percent, signed

UNSTABLE_MARK = " †"


def _fixed(digits: int) -> Callable[[float], str]:
    return lambda value: f"{value:.{digits}f}".replace("-", "−")


def _count(value: float) -> str:
    return f"{value:,.0f}"


def _error(value: float) -> str:
    return f"{100 * value:.2f} points"


def _name(value: str) -> str:
    return value.replace("_", " ").capitalize()


_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "copula": ("Family", _name),
    "true_copula": ("True family", _name),
    "tau": ("τ", signed),
    "true_tau": ("True τ", signed),
    "ratetable_factor": ("Life table ×", signed),
    "time": ("Years", signed),
    "horizon": ("Horizon (years)", signed),
    "at_risk": ("At risk", _count),
    "std_error": ("Standard error", _error),
    "bootstrap_std_error": ("Bootstrap standard error", _error),
    "paper_std_error": ("Paper's standard error", _error),
    "corrected_std_error": ("Corrected standard error", _error),
    "statistic": ("χ²", _fixed(2)),
    "df": ("df", str),
    "p_value": ("p", p_value),
    "adjusted_p_value": ("Adjusted p", p_value),
    "significant": ("Significant for τ", str),
    "ratio": ("Ratio", _fixed(2)),
    "recentred_ratio": ("Recentred", _fixed(2)),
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
            "alive",
            "observed_survival",
            "expected_survival",
            "difference",
            "coverage",
            "rejection_rate",
        )
    },
    "bias": ("Bias", _fixed(4)),
    "rmse": ("RMSE", _fixed(4)),
}


def as_text(table: pd.DataFrame, **formats: Callable[[Any], str]) -> pd.DataFrame:
    """Headings in words, and numbers formatted. Intervals and Monte Carlo errors are joined up."""

    def column(name: str, write: Callable[[Any], str]) -> list[str]:
        return ["–" if pd.isna(value) else formats.get(name, write)(value) for value in table[name]]

    shown: dict[str, list[str]] = {}
    for name in table.columns:
        if name.endswith("ci_lower"):
            prefix = name.removesuffix("ci_lower")
            ends = zip(column(name, percent), column(f"{prefix}ci_upper", percent), strict=True)
            heading = f"{_name(prefix)}95% interval"
            shown[heading] = [low if low == "–" else f"{low} to {high}" for low, high in ends]
        elif not name.endswith(("ci_upper", "mc_error", "cancer_std_error", "other_std_error")):
            heading, write = _COLUMNS.get(name, (_name(name), str))
            shown[heading] = column(name, write)
            if (error := f"{name}_mc_error") in table:
                pairs = zip(shown[heading], column(error, write), strict=True)
                shown[heading] = [f"{value} ± {spread}" for value, spread in pairs]
    assumed = {"Family": "Assumed family", "τ": "Assumed τ"} if "true_tau" in table else {}
    return pd.DataFrame(shown).rename(columns=assumed)


def p_grid(tests: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """The paper's layout and digits: a row for each τ, a column for each horizon."""
    cells = [
        str(quality)
        if pd.isna(p)
        else p_value(p, alpha, 3) + UNSTABLE_MARK * (quality == "unstable")
        for p, quality in zip(tests["p_value"], tests["quality"], strict=True)
    ]
    horizons = [f"T = {signed(horizon)}" for horizon in tests["horizon"].unique()]
    grid = [cells[start : start + len(horizons)] for start in range(0, len(cells), len(horizons))]
    heads = as_text(tests[["copula", "tau"]].iloc[:: len(horizons)])
    return heads.join(pd.DataFrame(grid, columns=horizons))


def table_html(shown: pd.DataFrame, spans: Sequence[tuple[str, int]] = ()) -> str:
    def row(cells: Any, tag: str) -> str:
        return "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells)

    doubtful = shown["Quality"] != "ok" if "Quality" in shown else [False] * len(shown)
    body = "".join(
        f"<tr{' class=doubtful' * bool(marked)}>{row(cells, 'td')}</tr>"
        for cells, marked in zip(shown.to_numpy(), doubtful, strict=True)
    )
    above = "".join(
        f'<th colspan="{width}">{html.escape(text)}</th>' if text else "<td></td>" * width
        for text, width in spans
    )
    head = "".join(f"<tr>{cells}</tr>" for cells in (above, row(shown.columns, "th")) if cells)
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
