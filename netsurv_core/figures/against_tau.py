"""Estimates plotted against τ."""

import numpy as np
import pandas as pd

from netsurv_core.figures import theme
from netsurv_core.figures.theme import DASHES, INK, MUTED, TAU_AXIS, Figure, Panels
from netsurv_core.phrases import years_text

_MEASURES = {
    "net_survival": ("Net survival at {}", {"tickformat": "+.0%", "hoverformat": "+.1%"}),
    "restricted_mean_years": (
        "Years of life up to {}",
        {"tickformat": "+.2f", "hoverformat": "+.2f"},
    ),
}


def _family_keys(panels: Panels, families: list[str]) -> None:
    panels.add(0, *(theme.key(name.title(), dash=DASHES[i]) for i, name in enumerate(families)))
    panels.add(0, theme.key("unstable", opacity=theme.FADED))


def survival(table: pd.DataFrame) -> Figure:
    times, families = table["time"].unique()[: theme.MOST_PANELS], list(table["copula"].unique())
    panels = Panels(
        [f"<b>At {years_text(t)}</b>" for t in times], TAU_AXIS, theme.percent_axis("Net survival")
    )
    for g, label, own in theme.by_group(table):
        panels.add(0, theme.group_key(g, label))
        for panel, time in enumerate(times):
            for i, family in enumerate(families):
                rows = own[(own["time"] == time) & (own["copula"] == family)]
                if not i:
                    fill = theme.colour(g, 0.13)
                    panels.add(
                        panel,
                        *theme.band(
                            rows["tau"], rows["ci_lower"], rows["ci_upper"].clip(upper=2), fill
                        ),
                    )
                style = {
                    "mode": "lines+markers",
                    "marker": theme.marker(g, maxdisplayed=3),
                    "legendgroup": str(g),
                }
                name = f"{theme.text(label)}, {family.title()}"
                panels.add(
                    panel,
                    *theme.graded_line(
                        rows,
                        "tau",
                        "net_survival",
                        theme.colour(g),
                        2,
                        DASHES[i],
                        name=name,
                        **style,
                    ),
                )
    for panel in range(len(times)):
        panels.rule(panel, x=0)
    _family_keys(panels, families)
    return panels.figure()


def differences(table: pd.DataFrame) -> Figure:
    families, horizon = list(table["copula"].unique()), years_text(table["time"].iloc[0])
    titles = [f"<b>{title.format(horizon)}</b>" for title, _ in _MEASURES.values()]
    y = {"title": {"text": theme.text(table["comparison"].iloc[0])}}
    panels = Panels(titles, TAU_AXIS, y, shared_y=False)
    for panel, (measure, (_, formats)) in enumerate(_MEASURES.items()):
        panels.layout["yaxis2" if panel else "yaxis"] |= formats
        for i, family in enumerate(families):
            rows = table[(table["measure"] == measure) & (table["copula"] == family)]
            panels.add(
                panel,
                *theme.band(
                    rows["tau"], rows["ci_lower"], rows["ci_upper"], "rgba(128,128,128,0.16)"
                ),
            )
            panels.add(
                panel,
                *theme.graded_line(
                    rows, "tau", "difference", INK, 2, DASHES[i], name=family.title()
                ),
            )
        panels.rule(panel, y=0, stroke=MUTED)
    _family_keys(panels, families)
    return panels.figure()


def standard_errors(table: pd.DataFrame) -> Figure:
    """At one time: the paper's, the corrected, and the bootstrap's if the table has it."""
    sound = table.loc[table["quality"] == "ok", "paper_std_error"].to_numpy(float)
    title = f"Standard error at {years_text(table['time'].iloc[0])}"
    y = theme.percent_axis(title, 1.4 * np.max(sound, initial=0) or 0.2)
    panels = theme.group_panels(table, TAU_AXIS, y | {"tickformat": ".1%", "hoverformat": ".2%"})
    lines = (("paper", "the paper's", "dash"), ("corrected", "corrected", "solid"))
    panels.add(0, *(theme.key(name, dash=dash) for _, name, dash in lines))
    for g, _, rows in theme.by_group(table, theme.MOST_PANELS):
        for column, name, dash in lines:
            own = f"{column}_std_error"
            panels.add(g, *theme.graded_line(rows, "tau", own, theme.colour(g), 2, dash, name=name))
        if "bootstrap_std_error" in rows:
            dots = theme.line(rows["tau"], rows["bootstrap_std_error"], INK, name="bootstrap")
            marker = {"color": INK, "symbol": "x", "size": 8}
            panels.add(g, dots | {"mode": "markers", "marker": marker, "showlegend": not g})
    panels.add(0, theme.key("unstable", opacity=theme.FADED))
    return panels.figure()
