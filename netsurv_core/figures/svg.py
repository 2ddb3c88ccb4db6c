"""Any of our figures as plain SVG, for a report that is printed or read without scripts.

Plotly's own export needs a browser, so this draws the few kinds of trace that a report has.
"""

import html
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from netsurv_core.figures.theme import GRID, INK, Figure, Trace
from netsurv_core.phrases import signed

_WIDTH, _FONT, _LETTER, _LINE = 700, 11, 6.0, 13  # All in pixels.
_BOTTOM, _KEY, _KEY_ROW, _COLOUR_BAR = 40, 26, 16, 60
_DASHES = {"solid": "", "dot": "2 3", "dash": "7 4", "dashdot": "8 3 2 3", "longdash": "13 4"}
_MARKS = {"line-ew-open": "h3h-6", "line-ns-open": "v5v-10", "line-ns": "v6v-12"}


@dataclass(frozen=True)
class _Axis:
    """`low` and `high` are on its own scale, as Plotly's range is. `start` and `end` are pixels."""

    settings: dict[str, Any]
    low: float
    high: float
    start: float
    end: float

    def pixel(self, value: float) -> float:
        if self.settings.get("type") == "log":
            value = math.log10(max(value, 1e-12))
        return self.along((value - self.low) / (self.high - self.low))

    def along(self, share: float) -> float:
        return round(self.start + share * (self.end - self.start), 1)

    def ticks(self) -> list[tuple[float, str]]:
        if (values := self.settings.get("tickvals")) is None:
            rough = abs(self.high - self.low) / 6
            unit = 10 ** math.floor(math.log10(rough))
            step = unit * next(multiple for multiple in (1, 2, 5, 10) if multiple * unit >= rough)
            first, last = sorted((self.low / step, self.high / step))
            values = step * np.arange(math.ceil(first - 1e-9), math.floor(last + 1e-9) + 1)
        is_percent = self.settings.get("tickformat", "").endswith("%")
        usual = [f"{signed(100 * value)}%" if is_percent else signed(value) for value in values]
        return list(zip(map(self.pixel, values), self.settings.get("ticktext", usual), strict=True))


def as_svg(figure: Figure, name: str) -> str:
    """`name` must be unique on the page."""
    layout = figure["layout"]
    traces = _stacked([trace for trace in figure["data"] if trace.get("meta") is not False])
    keys, keys_px = _legend(traces)
    height = layout["height"] + keys_px
    right = layout["margin"]["r"] + _COLOUR_BAR * ("coloraxis" in layout)
    paper_x = _Axis(
        {},
        0,
        1,
        24 + _widest_tick(layout, "left"),
        _WIDTH - max(right, _widest_tick(layout, "right")),
    )
    paper_y = _Axis({}, 0, 1, height - _BOTTOM, keys_px + 20)
    axes = {
        key.replace("axis", ""): _axis(key, layout, traces, paper_x if key[0] == "x" else paper_y)
        for key in layout
        if key.startswith(("xaxis", "yaxis"))
    }

    parts = keys
    for x_name, y_name in dict.fromkeys(map(_axes_of, traces)):
        x, y = axes[x_name], axes[y_name]
        own = [trace for trace in traces if _axes_of(trace) == (x_name, y_name)]
        box = f'x="{x.start}" y="{y.end}" width="{x.end - x.start}" height="{y.start - y.end}"'
        clip = f"{name}-{y_name}"
        parts += [*_frame(x, y), f'<clipPath id="{clip}"><rect {box}/></clipPath>']
        for before, trace in pairwise([own[0], *own]):
            if trace["type"] == "heatmap":
                parts += _cells(trace, x, y, layout.get("coloraxis", {}))
            else:
                drawn = "".join(_scatter(trace, before, x, y))
                cut = f' clip-path="url(#{clip})"' if trace.get("cliponaxis", True) else ""
                parts.append(f'<g opacity="{trace.get("opacity", 1)}"{cut}>{drawn}</g>')
    parts += _rules_and_notes(layout, axes, paper_x, paper_y)
    if "coloraxis" in layout:
        parts += _colour_bar(layout["coloraxis"], paper_y)
    size = f'viewBox="0 0 {_WIDTH} {height}" font-size="{_FONT}"'
    return f'<svg {size} font-family="sans-serif">{"".join(parts)}</svg>'


def _axes_of(trace: Trace) -> tuple[str, str]:
    return trace.get("xaxis", "x"), trace.get("yaxis", "y")


def _stacked(traces: list[Trace]) -> list[Trace]:
    """The layers of a stack, each as the outline of its area."""
    floors: dict[str, Any] = {}
    outlined = []
    for trace in traces:
        if stack := trace.get("stackgroup"):
            floor = floors.get(stack, np.zeros(len(trace["y"])))
            floors[stack] = floor + np.array(trace["y"], float)
            outline = {"x": trace["x"] + trace["x"][::-1], "y": [*floors[stack], *floor[::-1]]}
            outlined.append(trace | outline | {"fill": "toself"})
        else:
            outlined.append(trace)
    return outlined


def _lines_of(text: str) -> list[str]:
    """The lines of one of Plotly's texts, without its markup."""
    return [html.unescape(re.sub("</?b>", "", line)) for line in text.split("<br>")]


def _widest_tick(layout: dict[str, Any], side: str) -> float:
    letters = [5 if side == "left" else 0]
    for key, axis in layout.items():
        if key.startswith("yaxis") and axis.get("side", "left") == side:
            letters += [len(line) for text in axis.get("ticktext", ()) for line in _lines_of(text)]
    return _LETTER * max(letters) + 8


def _axis(key: str, layout: dict[str, Any], traces: list[Trace], paper: _Axis) -> _Axis:
    settings = layout[key]
    name, letter = key.replace("axis", ""), key[0]
    if not (ends := layout[f"{letter}axis" if "matches" in settings else key].get("range")):
        sharing = [name]
        if any("matches" in layout[other] for other in layout if other.startswith(key[:5])):
            sharing = [other.replace("axis", "") for other in layout if other.startswith(key[:5])]
        own = [trace for trace in traces if set(_axes_of(trace)) & set(sharing)]
        values = [value for trace in own for value in trace[letter] if value is not None] or [0]
        margin = 0.04 * (max(values) - min(values)) or 0.01
        ends = min(values) - margin, max(values) + margin
    start, end = settings.get("domain", (0, 1))
    return _Axis(settings, ends[0], ends[1], paper.along(start), paper.along(end))


def _text(x: float, y: float, text: str, anchor: str, more: str = f'fill="{INK}"') -> str:
    lines = _lines_of(text)
    top = y + _FONT / 3 - _LINE * (len(lines) - 1) / 2
    return "".join(
        f'<text x="{x}" y="{top + _LINE * row:.1f}" text-anchor="{anchor}" {more}>'
        f"{html.escape(line)}</text>"
        for row, line in enumerate(lines)
        if line
    )


def _stroke(path: str, line: dict[str, Any]) -> str:
    dash = _DASHES.get(line.get("dash", "solid"), line.get("dash"))
    look = f'stroke="{line["color"]}" stroke-width="{line.get("width", 1)}"'
    return f'<path d="{path}" fill="none" {look} stroke-dasharray="{dash}"/>'


def _frame(x: _Axis, y: _Axis) -> Iterator[str]:
    """The grid, the ticks and the titles of one panel."""
    for axis in (x, y):
        settings = axis.settings
        if not settings.get("visible", True) or (axis is x and "overlaying" in y.settings):
            continue
        is_right = settings.get("side") == "right"
        for place, words in axis.ticks():
            across = f"M{place} {y.start}V{y.end}" if axis is x else f"M{x.start} {place}H{x.end}"
            if settings.get("showgrid", True):
                is_zero = settings["zeroline"] and words == "0"
                yield _stroke(across, {"color": INK if is_zero else GRID})
            if axis is x:
                yield _text(place, y.start + 10, words, "middle")
            elif settings.get("showticklabels", True):
                edge, anchor = (x.end + 4, "start") if is_right else (x.start - 4, "end")
                yield _text(edge, place, words, anchor)
        title = (settings.get("title") or {}).get("text", "")
        if axis is x:
            yield _text(x.along(0.5), y.start + 26, title, "middle")
        else:
            turned = f'fill="{INK}" transform="rotate(-90)"'
            yield _text(-y.along(0.5), x.start - 44, title, "middle", turned)


def _runs(trace: Trace, x: _Axis, y: _Axis) -> list[list[tuple[float, float]]]:
    """A trace's points in pixels, split at its gaps."""
    points = zip(trace["x"], trace["y"], strict=False)
    return [
        [(x.pixel(across), y.pixel(up)) for across, up in run]
        for is_gap, run in groupby(points, lambda point: None in point)
        if not is_gap
    ]


def _path(run: Sequence[tuple[float, float]]) -> str:
    return "M" + "L".join(f"{across} {up}" for across, up in run)


def _mark(across: float, up: float, marker: dict[str, Any]) -> str:
    colour = marker.get("color", INK)
    if stroke := _MARKS.get(marker.get("symbol", "")):
        return _stroke(f"M{across} {up}{stroke}", {"color": colour})
    fill = "none" if marker.get("symbol", "").endswith("-open") else colour
    look = f'fill="{fill}" stroke="{marker.get("line", {}).get("color", colour)}"'
    return f'<circle cx="{across}" cy="{up}" r="{0.4 * marker.get("size", 6):.1f}" {look}/>'


def _scatter(trace: Trace, before: Trace, x: _Axis, y: _Axis) -> Iterator[str]:
    runs = _runs(trace, x, y)
    points = [point for run in runs for point in run]
    if not points:
        return
    if trace.get("fill"):
        below = _runs(before, x, y) if trace["fill"] == "tonexty" else []
        outline = points + [point for run in below for point in run][::-1]
        yield f'<path d="{_path(outline)}" fill="{trace["fillcolor"]}"/>'
    if "lines" in trace["mode"] and trace["line"]["width"]:
        yield _stroke("".join(map(_path, runs)), trace["line"])
    if "markers" in trace["mode"]:
        marker = {"color": trace["line"]["color"], **trace.get("marker", {})}
        symbols = np.resize(marker.get("symbol", "circle"), len(trace["x"]))
        symbols = symbols[[value is not None for value in trace["y"]]]
        stride = math.ceil(len(points) / marker.get("maxdisplayed", len(points)))
        for point, symbol in list(zip(points, symbols, strict=False))[::stride]:
            yield _mark(*point, marker | {"symbol": str(symbol)})
    if "text" in trace["mode"]:
        anchor = "start" if trace.get("textposition") == "middle right" else "middle"
        fill = f'fill="{trace.get("textfont", {}).get("color", INK)}"'
        for point, words in zip(points, np.resize(trace["text"], len(points)), strict=True):
            yield _text(*point, str(words), anchor, fill)


def _shade(share: float, scale: list[list[Any]]) -> str:
    stops = [stop for stop, _ in scale]
    channels = np.array([list(bytes.fromhex(colour[1:])) for _, colour in scale]).T
    return "#" + bytes(round(np.interp(share, stops, channel)) for channel in channels).hex()


def _cells(trace: Trace, x: _Axis, y: _Axis, colour_axis: dict[str, Any]) -> Iterator[str]:
    values = [value for row in trace["z"] for value in row if value is not None] or [0]
    low = trace.get("zmin", colour_axis.get("cmin", min(values)))
    high = trace.get("zmax", colour_axis.get("cmax", max(values)))
    scale = trace.get("colorscale") or colour_axis["colorscale"]
    for (bottom, top), row in zip(pairwise(map(y.pixel, trace["y"])), trace["z"], strict=True):
        for (left, right), value in zip(pairwise(map(x.pixel, trace["x"])), row, strict=True):
            if value is not None:
                fill = _shade((value - low) / (high - low or 1), scale)
                yield f'<path d="M{left} {bottom}V{top}H{right}V{bottom}" fill="{fill}"/>'
                if "texttemplate" in trace:
                    yield _text((left + right) / 2, (bottom + top) / 2, f"{value:.1f}", "middle")


def _colour_bar(colour_axis: dict[str, Any], paper_y: _Axis) -> Iterator[str]:
    bar, left = colour_axis["colorbar"], _WIDTH - _COLOUR_BAR
    yield _text(left, paper_y.end - 12, bar["title"]["text"], "start")
    for low, high in pairwise(np.linspace(0, 1, 21)):
        look = {"color": _shade((low + high) / 2, colour_axis["colorscale"]), "width": 10}
        yield _stroke(f"M{left} {paper_y.along(low)}V{paper_y.along(high)}", look)
    along = _Axis(bar, colour_axis["cmin"], colour_axis["cmax"], paper_y.start, paper_y.end)
    for place, words in along.ticks():
        yield _text(left + 8, place, words, "start")


def _rules_and_notes(
    layout: dict[str, Any], axes: dict[str, _Axis], paper_x: _Axis, paper_y: _Axis
) -> Iterator[str]:
    def pixel(reference: str, value: float) -> float:
        axis = axes[reference.removesuffix(" domain")]
        return axis.along(value) if reference.endswith("domain") else axis.pixel(value)

    for rule in layout.get("shapes", ()):
        ends = [
            (pixel(rule["xref"], rule[f"x{end}"]), pixel(rule["yref"], rule[f"y{end}"]))
            for end in "01"
        ]
        yield _stroke(_path(ends), rule["line"])
    for note in layout.get("annotations", ()):
        up = paper_y.along(note["y"]) - 9
        if note.get("yref") != "paper":  # Its place is on the axis's own scale.
            up = axes["y"].along((note["y"] - axes["y"].low) / (axes["y"].high - axes["y"].low))
        anchor = {"left": "start", "right": "end"}.get(note["xanchor"], "middle")
        yield _text(paper_x.along(note["x"]), up, note["text"], anchor)


def _legend(traces: list[Trace]) -> tuple[list[str], int]:
    """The keys, and the height that they take."""
    parts = []
    across, up = 10.0, _KEY_ROW / 2
    for trace in traces:
        if not trace.get("showlegend"):
            continue
        width = _KEY + _LETTER * len(_lines_of(trace["name"])[0]) + 14
        if across + width > _WIDTH:
            across, up = 10.0, up + _KEY_ROW
        line = trace["line"] | {"opacity": trace.get("opacity", 1)}
        if "fillcolor" in trace:
            line |= {"color": trace["fillcolor"], "width": 10}
        key = _stroke(f"M{across} {up}h{_KEY - 6}", line) if "lines" in trace["mode"] else ""
        if "markers" in trace["mode"]:
            key += _mark(across + _KEY / 2 - 3, up, trace.get("marker", {}))
        parts.append(f'<g opacity="{line["opacity"]}">{key}</g>')
        parts.append(_text(across + _KEY, up, trace["name"], "start"))
        across += width
    return parts, round(up + _KEY_ROW / 2)
