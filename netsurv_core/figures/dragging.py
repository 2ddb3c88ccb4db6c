"""Figures that follow the slider. The browser gets every τ beforehand, and needs no server."""

import json
from collections.abc import Sequence
from typing import Any

from netsurv_core.figures.theme import Figure

Pane = dict[str, Any]


def moving(versions: Sequence[Figure], title: str, legend: str = "") -> Pane:
    """One figure, and for each τ the coordinates that differ between its versions."""
    parts = [
        (place, key)
        for place, trace in enumerate(versions[0]["data"])
        for key in ("x", "y")
        if any(version["data"][place][key] != trace[key] for version in versions)
    ]
    frames = [[version["data"][place][key] for place, key in parts] for version in versions]
    return {**still(versions[0], title, legend), "moving": parts, "frames": frames}


def still(figure: Figure, title: str, legend: str = "") -> Pane:
    return {"figure": figure, "title": title, "legend": legend}


def along_tau(figure: Figure, title: str, legend: str, horizon: float | None = None) -> Pane:
    """τ runs across it, so it gets a cursor and can be clicked. Horizons may run up it."""
    return {**still(figure, title, legend), "cursor": {"horizon": horizon}}


def draggable(
    taus: Sequence[float],
    step: float,
    captions: Sequence[str],
    panes: Sequence[Pane],
    meanings: Sequence[str] = (),
    **marks: object,
) -> str:
    """Each τ has a caption, and perhaps a meaning beside the slider.

    `marks` go on the slider's track: `tipping` points, and `unstable` stretches.
    """
    content = {"taus": taus, "step": step, "captions": captions, "panes": panes, "marks": marks}
    return json.dumps(content | {"meanings": meanings}, separators=(",", ":"))
