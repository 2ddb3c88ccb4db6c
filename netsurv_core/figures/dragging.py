"""Figures that follow the slider. The browser gets every τ beforehand, and needs no server.

A *pane* is one figure with its title, its `legend` (the sentence that explains it), and what it
does as the slider moves.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from netsurv_core.figures.theme import Figure

Pane = dict[str, Any]

_MOVING = ("x", "y", "text", "meta")

# What a page or a report needs in the browser.
_FOLDER = Path(__file__).parent
SCRIPTS = tuple(_FOLDER / name for name in ("saving.js", "pane.js", "slider.js"))
STYLE = _FOLDER / "dragging.css"


def moving(versions: Sequence[Figure], title: str, legend: str = "") -> Pane:
    """A pane that changes with τ. Its `versions`, one for each τ, may differ only in `_MOVING`.

    It holds the first version whole, and of the others only what changes.
    """
    changing = []  # Pairs of a trace's position and one of its attributes.
    for position, trace in enumerate(versions[0]["data"]):
        for name in _MOVING:
            if any(version["data"][position].get(name) != trace.get(name) for version in versions):
                changing.append((position, name))
    frames = []
    for version in versions:
        frames.append([version["data"][position][name] for position, name in changing])
    return {**still(versions[0], title, legend), "moving": changing, "frames": frames}


def figure_at(pane: Pane, place: int) -> Figure:
    """A pane's figure at one of its τ."""
    traces = [dict(trace) for trace in pane["figure"]["data"]]
    if "frames" in pane:
        for (position, name), value in zip(pane["moving"], pane["frames"][place], strict=True):
            traces[position][name] = value
    return {**pane["figure"], "data": traces}


def still(figure: Figure, title: str, legend: str = "") -> Pane:
    """A pane that is the same at every τ."""
    return {"figure": figure, "title": title, "legend": legend}


def along_tau(
    figure: Figure,
    title: str,
    legend: str,
    horizon: float | None = None,
    labels: Sequence[str] = (),
) -> Pane:
    """A pane with τ on its x axis, where a cursor follows the slider and a click sets τ.

    Give the current `horizon` if the y axis has horizons. `labels` has what stands beside the
    cursor at each τ.
    """
    return {**still(figure, title, legend), "cursor": {"horizon": horizon, "labels": labels}}


def draggable(
    taus: Sequence[float],
    captions: Sequence[str],
    panes: Sequence[Pane],
    meanings: Sequence[str] = (),
    **marks: object,
) -> str:
    """The JSON for a slider over `taus`, with its panes.

    Each τ has a caption, and perhaps a meaning beside the slider. `marks` go on the slider's
    track: `tipping` points, and `unstable` stretches.
    """
    content = {
        "taus": taus,
        "captions": captions,
        "panes": panes,
        "marks": marks,
        "meanings": meanings,
    }
    return json.dumps(content, separators=(",", ":"))
